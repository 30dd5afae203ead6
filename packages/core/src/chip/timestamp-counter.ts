import type { CounterValue } from '../terms/calls.js';
import { RESET_RESOLUTION_NS } from '../terms/registers.js';

const WORD = 2 ** 32;

/** The 64-bit counter, as a preset plus the ticks since. Exact in all bits, without BigInt. */
export class TimestampCounter {
  #presetLow = 0;
  #presetHigh = 0;
  #presetAtNs = 0;
  #tickNs = RESET_RESOLUTION_NS;

  /** The network's nanoseconds in one of the core's. */
  readonly #stretch: number;

  constructor(ppm = 0) {
    this.#stretch = 1 - ppm / 1e6;
  }

  low(nowNs: number): number {
    return (this.#presetLow + (this.#ticks(nowNs) >>> 0)) >>> 0;
  }

  high(nowNs: number): number {
    const ticks = this.#ticks(nowNs);
    const carry = this.#presetLow + (ticks >>> 0) >= WORD ? 1 : 0;
    return (this.#presetHigh + Math.floor(ticks / WORD) + carry) >>> 0;
  }

  preset(nowNs: number, low: number, high: number): void {
    this.#presetLow = low;
    this.#presetHigh = high;
    this.#presetAtNs = nowNs;
  }

  /** The count goes on from where it is. */
  setResolution(nowNs: number, resolutionNs: number): void {
    const tickNs = Math.max(resolutionNs, 1);
    if (tickNs === this.#tickNs) return;
    this.preset(nowNs, this.low(nowNs), this.high(nowNs));
    this.#tickNs = tickNs;
  }

  reset(nowNs: number): void {
    this.preset(nowNs, 0, 0);
    this.#tickNs = RESET_RESOLUTION_NS;
  }

  /** When the counter reaches, or reached, this value. */
  timeOf({ low, high }: CounterValue): number {
    const ticks = (high - this.#presetHigh) * WORD + (low - this.#presetLow);
    return this.#presetAtNs + Math.ceil(ticks * this.#tickNs * this.#stretch);
  }

  #ticks(nowNs: number): number {
    return Math.floor(Math.max(nowNs - this.#presetAtNs, 0) / (this.#tickNs * this.#stretch));
  }
}
