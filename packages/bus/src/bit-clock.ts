import type { PhaseTiming } from '@canloom/core';

/** One node's idea of where bits begin and are sampled. At most one of the two times is set. */
export class BitClock {
  sampleAtNs = Infinity;
  nextBitAtNs = Infinity;
  #bitStartNs = 0;
  /** There is one synchronisation between two sample points, and only after a recessive bit. */
  #maySynchronise = false;
  /** The network's nanoseconds in one of the node's. */
  readonly #stretch: number;
  /** Times are whole nanoseconds. What rounding has left over is added to the next. */
  #carryNs = 0;

  constructor(
    public timing: PhaseTiming,
    ppm = 0,
  ) {
    this.#stretch = 1 - ppm / 1e6;
  }

  get maySynchronise(): boolean {
    return this.#maySynchronise;
  }

  stop(): void {
    this.sampleAtNs = Infinity;
    this.nextBitAtNs = Infinity;
  }

  beginBit(nowNs: number): void {
    this.#bitStartNs = nowNs;
    this.sampleAtNs = nowNs + this.#span(this.timing.sampleNs);
    this.nextBitAtNs = Infinity;
  }

  /** Change `timing` first to switch the rate at this sample point. */
  sampled(recessive: boolean): void {
    this.nextBitAtNs = this.sampleAtNs + this.#span(this.timing.bitNs - this.timing.sampleNs);
    this.sampleAtNs = Infinity;
    this.#maySynchronise = recessive;
  }

  /** A bit begins at this edge, however far that is from where it was due. */
  synchroniseHard(edgeNs: number): void {
    this.#maySynchronise = false;
    this.#carryNs = 0;
    this.beginBit(edgeNs);
  }

  /** A falling edge lengthens or shortens the bit. */
  resynchronise(edgeNs: number, drivingDominant: boolean): void {
    if (!this.#maySynchronise) return;
    this.#maySynchronise = false;
    const jumpNs = Math.round(this.timing.jumpNs * this.#stretch);
    if (this.nextBitAtNs !== Infinity)
      this.nextBitAtNs -= Math.min(this.nextBitAtNs - edgeNs, jumpNs);
    else if (!drivingDominant) this.sampleAtNs += Math.min(edgeNs - this.#bitStartNs, jumpNs);
  }

  #span(ownNs: number): number {
    const exactNs = ownNs * this.#stretch + this.#carryNs;
    const wholeNs = Math.round(exactNs);
    this.#carryNs = exactNs - wholeNs;
    return wholeNs;
  }
}
