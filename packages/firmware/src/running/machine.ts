import { hex } from '@canloom/codecs';
import type { Image } from '../image/image.js';
import { BUDGET_ADDRESS, SAVED_STACK_BYTES, SAVED_STACKS } from '../image/layout.js';
import { type Exports, type WasmFunction, WebAssembly } from '../image/webassembly.js';
import { Fault } from './crash.js';
import { Ram } from './ram.js';

/** Why the runtime suspends, as it numbers them. */
export const Pause = { OutOfBudget: 0, Delay: 1, WaitForInterrupt: 2 } as const;

/** A call into the firmware, which can be suspended and taken up again. */
export class Thread {
  /** Unset while it has nothing to run. */
  work: (() => unknown) | undefined = undefined;
  /** Set while it is suspended. */
  pause: number | undefined = undefined;
  delayUs = 0;
  result: unknown = undefined;

  /** A thread without a number cannot be suspended. */
  constructor(readonly number?: 0 | 1) {}
}

/** An instance of a firmware. It runs threads for a budget of basic blocks, and knows nothing of time. */
export class Machine {
  readonly exports: Exports;
  readonly ram: Ram;
  /** Whose code is running. */
  current: Thread | undefined;
  /** Decides for a thread that cannot be suspended: it throws, or gives a new budget. */
  onPauseRefused: (pause: number) => number = () => 0;
  #granted = 0;

  constructor(image: Image, imports: object) {
    this.exports = new WebAssembly.Instance(image.module, imports).exports;
    this.ram = new Ram(this.exports.memory.buffer, this.exports.canloom_rx_frame.value);
  }

  /** Until it returns, waits or has used the budget up. Returns the blocks that it took. */
  run(thread: Thread, budget: number): number {
    const [outer, outerGrant, outerBudget] = [this.current, this.#granted, this.#budget];
    this.current = thread;
    this.#budget = this.#granted = budget;
    try {
      if (thread.pause !== undefined) this.exports.asyncify_start_rewind(savedStackOf(thread));
      thread.result = thread.work!();
      if (thread.pause === undefined) thread.work = undefined;
      else this.exports.asyncify_stop_unwind();
      return Math.max(this.#granted - this.#budget, 1);
    } finally {
      this.current = outer;
      this.#granted = outerGrant;
      this.#budget = outerBudget;
    }
  }

  /** The import. Asyncify calls it a second time as the thread is taken up. */
  suspend(pause: number, delayUs: number): void {
    const thread = this.current!;
    if (thread.number === undefined) {
      this.#budget = this.onPauseRefused(pause);
    } else if (thread.pause !== undefined) {
      thread.pause = undefined;
      this.exports.asyncify_stop_rewind();
    } else {
      const saved = savedStackOf(thread);
      thread.pause = pause;
      thread.delayUs = delayUs >>> 0;
      this.ram.setWord(saved, saved + 8);
      this.ram.setWord(saved + 4, saved + SAVED_STACK_BYTES);
      this.exports.asyncify_start_unwind(saved);
    }
  }

  /** What the host does for the firmware takes its time too. */
  charge(blocks: number): void {
    this.#budget = Math.max(this.#budget - blocks, -(2 ** 30));
  }

  /** Suspends the running thread after at most so many more blocks. */
  cutBudget(blocks: number): void {
    const unused = Math.max(this.#budget - blocks, 0);
    this.#granted -= unused;
    this.#budget -= unused;
  }

  /** The function that a pointer means. Throws for one that is none. */
  functionAt(pointer: number, what: string): WasmFunction {
    const table = this.exports.__indirect_function_table;
    const found = pointer >>> 0 < table.length ? table.get(pointer) : null;
    if (found === null)
      throw new Fault(`${what} is 0x${hex(pointer >>> 0, 8)}, which is no function`);
    return found;
  }

  get #budget(): number {
    return this.ram.view.getInt32(BUDGET_ADDRESS, true);
  }

  set #budget(blocks: number) {
    this.ram.view.setInt32(BUDGET_ADDRESS, blocks, true);
  }
}

const savedStackOf = ({ number }: Thread): number => SAVED_STACKS + number! * SAVED_STACK_BYTES;
