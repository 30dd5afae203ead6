import type { NodeEmitter } from '../events/node-emitter.js';
import { Interrupt } from '../terms/interrupts.js';
import { Register } from '../terms/registers.js';
import type { RegisterFile } from './register-file.js';

export type InterruptLine = 0 | 1;

const ANY_PANIC =
  Interrupt.PANIC_NO_BUFFERS |
  Interrupt.PANIC_TX_BYTE_UNAVAILABLE |
  Interrupt.PANIC_TX_START_FAILED |
  Interrupt.PANIC_TX_WRONG_FRAME;

/** Latches interrupt sources and drives the two lines. */
export class InterruptUnit {
  /** Called when a line wants service. */
  onRequest: () => void = () => undefined;
  /** When a delayed request is due. */
  deadlineNs = Infinity;
  readonly #registers: RegisterFile;
  readonly #events: NodeEmitter;
  readonly #latencyNs: number;
  #latched = 0;
  #unannounced = 0;
  #usedBuffersWaiting = false;
  #linesChanged = false;
  /** The two mask registers, which every frame asks for a dozen times. */
  #mask0 = 0;
  #mask1 = 0;

  constructor(registers: RegisterFile, events: NodeEmitter, latencyNs: number) {
    this.#registers = registers;
    this.#events = events;
    this.#latencyNs = latencyNs;
  }

  /** The INTERRUPTS register. */
  get pending(): number {
    const level = this.#usedBuffersWaiting ? Interrupt.USED_BUFFERS_NOT_EMPTY : 0;
    return (this.#latched | level) >>> 0;
  }

  /** The pending sources that assert this line. */
  asserting(line: InterruptLine): number {
    return (this.pending & (line === 0 ? this.#mask0 : this.#mask1)) >>> 0;
  }

  raise(sources: number): void {
    const all = sources & ANY_PANIC ? sources | Interrupt.PANICS : sources;
    this.#latched |= all & ~Interrupt.USED_BUFFERS_NOT_EMPTY;
    this.#unannounced |= all;
    this.#linesChanged = true;
  }

  /** USED_BUFFERS_NOT_EMPTY follows its FIFO, and cannot be cleared by a write. */
  setUsedBuffersWaiting(waiting: boolean): void {
    this.#usedBuffersWaiting = waiting;
  }

  clear(sources: number): void {
    this.#latched &= ~sources;
  }

  maskChanged(): void {
    this.#mask0 = this.#registers.bits(Register.INTERRUPT_MASK0);
    this.#mask1 = this.#registers.bits(Register.INTERRUPT_MASK1);
    this.#linesChanged = true;
  }

  reset(): void {
    this.#mask0 = this.#mask1 = 0;
    this.#latched = 0;
    this.#unannounced = 0;
    this.deadlineNs = Infinity;
  }

  /** Sources that one cause raised together make one event. */
  announce(): void {
    const sources = this.#unannounced;
    if (sources === 0) return;
    this.#unannounced = 0;
    this.#events.interrupt(
      sources >>> 0,
      (sources & this.#mask0) !== 0,
      (sources & this.#mask1) !== 0,
    );
  }

  /** Ends an operation: requests service for as long as new sources assert a line. */
  driveLines(): void {
    this.announce();
    while (this.#linesChanged) {
      this.#linesChanged = false;
      if ((this.pending & (this.#mask0 | this.#mask1)) === 0) return;
      if (this.#latencyNs === 0) this.onRequest();
      else this.deadlineNs = Math.min(this.deadlineNs, this.#events.nowNs + this.#latencyNs);
    }
  }

  onTimer(nowNs: number): void {
    if (this.deadlineNs > nowNs) return;
    this.announce();
    this.deadlineNs = Infinity;
    this.#linesChanged = false;
    this.onRequest();
  }
}
