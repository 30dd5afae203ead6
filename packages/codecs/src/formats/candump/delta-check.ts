import type { Warn } from '../reading.js';

const STAMPS_JUDGED = 64;

/**
 * Warns of a log that seems to come from `candump -td`, whose lines look just like those of `-tz`.
 * Times rise, apart from a slip now and then. Gaps go up and down, or stay the same.
 */
export class DeltaCheck {
  #count = 0;
  #highestNs = 0;
  /** Stamps above 0 that equal the highest before them. */
  #repeats = 0;
  #falls = 0;
  #startsAtZero = false;

  constructor(private readonly warn: Warn) {}

  add(stampNs: number): void {
    if (this.#count >= STAMPS_JUDGED) return;
    if (this.#count === 0) this.#startsAtZero = stampNs === 0;
    if (stampNs < this.#highestNs) this.#falls++;
    else if (stampNs > this.#highestNs) this.#highestNs = stampNs;
    else if (stampNs > 0) this.#repeats++;
    if (++this.#count === STAMPS_JUDGED) this.#judge();
  }

  end(): void {
    if (this.#count < STAMPS_JUDGED) this.#judge();
  }

  #judge(): void {
    const oftenFalls = 4 * this.#falls >= this.#count;
    const standsStill = this.#startsAtZero && this.#repeats === this.#count - 2;
    if (this.#count < 3 || !(oftenFalls || standsStill)) return;
    this.warn(
      'its stamps do not rise, so they may be gaps, as from candump -td: if so, give --times delta, and if not, --times absolute',
    );
  }
}
