import { hex } from '@canloom/codecs';
import { type BareCore, Register } from '@canloom/core';
import { MEMORY_BYTES } from '../image/layout.js';
import type { HostFunctions } from '../image/linkage.js';
import type { Board } from './board.js';
import { Fault } from './crash.js';
import type { Instance } from './instances.js';
import type { Request } from './processor.js';

const FIRST_REGISTER = 0x4806_0000;
const INSTANCE_BYTES = 0x1000;
const ACCESS_BLOCKS = 4;
const BYTES_PER_BLOCK = 8;
/** The most that one recorded access carries. */
const CHUNK_BYTES = 65_536;
/** About a second of a handler that does nothing. */
const MOST_RUNS_IN_A_ROW = 1_000_000;

type OwnDriverCalls = Pick<
  HostFunctions,
  `canloom_${'read32' | 'write32' | 'set_interrupt_handler' | 'cache_flush' | 'cache_invalidate'}`
>;

/**
 * The bare cores, for a driver in C. The firmware's memory stands for the processor's cache, and each
 * core has the memory behind it, at the same addresses. All that passes between them is so recorded.
 */
export function ownDriverCalls(board: Board): OwnDriverCalls {
  /** What each core's memory held when it was last looked at, which tells what that core has written. */
  const known = new Map<Instance, Uint8Array>();
  let memory: Uint8Array | undefined;
  const listening = new Map<Instance, () => void>();

  const bareInstances = (): Instance[] =>
    board.instances.filter(({ hasDriver }) => !hasDriver).map(withMemory);

  function withMemory(instance: Instance): Instance {
    if (known.has(instance) || instance.hasDriver) return instance;
    instance.controller.core.mapMemory(0, MEMORY_BYTES);
    known.set(instance, new Uint8Array(MEMORY_BYTES));
    return instance;
  }

  function locate(pointer: number): [Instance, offset: number] {
    const [address, place] = [pointer >>> 0, (pointer >>> 0) - FIRST_REGISTER];
    if (place < 0 || place >= 2 * INSTANCE_BYTES || place % 4 !== 0)
      throw new Fault(
        `0x${hex(address, 8)} is no register of a CAN core, and this board has no other peripheral`,
      );
    const instance = board.instance(Math.floor(place / INSTANCE_BYTES));
    if (instance === undefined)
      throw new Fault(`0x${hex(address, 8)} is a register of instance 1, which no node is`);
    board.machine.charge(ACCESS_BLOCKS);
    return [instance, place % INSTANCE_BYTES];
  }

  function forChunks(
    pointer: number,
    size: number,
    call: string,
    action: (address: number, end: number) => void,
  ): void {
    const start = board.machine.ram.check(pointer, size, `the range given to ${call}()`);
    memory ??= new Uint8Array(MEMORY_BYTES);
    for (let address = start; address < start + size; address += CHUNK_BYTES)
      action(address, Math.min(address + CHUNK_BYTES, start + size));
    board.machine.charge(ACCESS_BLOCKS + Math.floor(size / BYTES_PER_BLOCK));
  }

  return {
    canloom_read32(address) {
      const [{ controller }, offset] = locate(address);
      const value = controller.core.peekRegister(offset);
      // Only a pop changes anything, so polling leaves no trace in the log.
      return offset === Register.USED_BUFS_PTR && value !== 0
        ? controller.core.readRegister(offset)
        : value;
    },
    canloom_write32(address, value) {
      const [instance, offset] = locate(address);
      withMemory(instance).controller.core.writeRegister(offset, value);
    },
    canloom_set_interrupt_handler(number, pointer, data) {
      const instance = board.instance(number);
      if (instance === undefined) return;
      listening.get(instance)?.();
      if (pointer === 0) return;
      const handler = board.machine.functionAt(
        pointer,
        'the handler given to canloom_set_interrupt_handler()',
      );
      listening.set(
        instance,
        listen(board, instance.controller.core, () => handler(data)),
      );
    },
    canloom_cache_flush: (pointer, size) =>
      forChunks(pointer, size, 'canloom_cache_flush', (address, end) => {
        const bytes = board.machine.ram.bytes.subarray(address, end);
        memory!.set(bytes, address);
        for (const instance of bareInstances()) {
          instance.controller.core.writeMemory(address, bytes);
          known.get(instance)!.set(bytes, address);
        }
      }),
    canloom_cache_invalidate: (pointer, size) =>
      forChunks(pointer, size, 'canloom_cache_invalidate', (address, end) => {
        for (const instance of bareInstances()) {
          const before = known.get(instance)!;
          instance.controller.core.readMemory(address, end - address).forEach((byte, place) => {
            if (byte !== before[address + place])
              memory![address + place] = before[address + place] = byte;
          });
        }
        board.machine.ram.bytes.set(memory!.subarray(address, end), address);
      }),
  };
}

/** The line is a level: the handler runs if, and for as long as, it is asserted. Returns the function that ends this. */
function listen({ processor }: Board, core: BareCore, handler: () => unknown): () => void {
  let [isListening, isRequested, runsInARow] = [true, false, 0];
  const isAsserted = (): boolean =>
    isListening &&
    (core.peekRegister(Register.INTERRUPTS) & core.peekRegister(Register.INTERRUPT_MASK0)) !== 0;
  const request: Request = {
    begin() {
      isRequested = isAsserted();
      return isRequested ? handler : undefined;
    },
    end() {
      isRequested = false;
      runsInARow = isAsserted() ? runsInARow + 1 : 0;
      if (runsInARow > MOST_RUNS_IN_A_ROW)
        throw new Fault(
          'the interrupt handler leaves its source pending, so main() never runs again: write INTERRUPTS back, and pop the used buffers',
        );
      raise();
    },
  };
  function raise(): void {
    if (isRequested || !isAsserted()) return;
    isRequested = true;
    processor.request(request);
  }
  const stop = core.onInterrupt(0, raise);
  raise();
  return () => {
    isListening = false;
    stop();
  };
}
