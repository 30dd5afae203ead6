import type { HostFunctions } from '../image/linkage.js';
import type { Board } from './board.js';
import { Fault, STACK_OVERFLOW } from './crash.js';

const CLOCK_BLOCKS = 20;
/** In the compiler's description of an index: where its array's type is, and in that its name. */
const [ARRAY_TYPE, TYPE_NAME] = [12, 4];

type BoardCalls = Pick<
  HostFunctions,
  `canloom_${'suspend' | 'now_us' | 'mask_interrupts' | 'bad_access' | 'bad_index' | 'stack_overflow' | 'failed_assert' | 'abort'}`
>;

/** Time and interrupts, and the faults that the runtime finds. */
export function boardCalls(board: Board): BoardCalls {
  return {
    canloom_suspend(pause, delayUs) {
      board.processor.checkPause(pause, delayUs);
      board.machine.suspend(pause, delayUs);
    },
    canloom_now_us() {
      board.machine.charge(CLOCK_BLOCKS);
      return Math.floor(board.clock.nowNs / 1000);
    },
    canloom_mask_interrupts: (areDisabled) =>
      Number(board.processor.disableInterrupts(areDisabled !== 0)),
    canloom_bad_access(address, size, isWrite) {
      const access = `a ${isWrite ? 'write' : 'read'} of ${size >>> 0} byte${size === 1 ? '' : 's'}`;
      throw new Fault(`${access} ${board.machine.ram.flawOf(address >>> 0, size >>> 0)!}`);
    },
    canloom_bad_index(description, index) {
      const { ram } = board.machine;
      throw new Fault(
        `index ${index} overruns ${ram.text(ram.word(description + ARRAY_TYPE) + TYPE_NAME).replace(/ \(aka .*/, '')}`,
      );
    },
    canloom_stack_overflow() {
      throw new Fault(STACK_OVERFLOW);
    },
    canloom_failed_assert(expression) {
      throw new Fault(`assert(${board.machine.ram.text(expression)}) failed`);
    },
    canloom_abort() {
      throw new Fault('abort() was called');
    },
  };
}
