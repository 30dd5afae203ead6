import { busyUpTo } from '../content/busy.js';
import type { BusyTime } from '../content/content.js';

/** Steps are made ten times longer rather than exceed one for this many frames. Between two, the page unpacks blocks. */
const FRAMES_PER_STEP = 64;
const FREE_STEPS = 4096;

/** Adds up the time that the frames of one bus take. */
export class BusyMeter implements BusyTime {
  frames = 0;
  totalNs = 0;
  stepNs = 1e6;
  firstStep = 0;
  atSteps: number[] = [];
  readonly blocks: number[] = [];
  readonly beforeBlocks: number[] = [];
  readonly lastEndsNs: number[] = [];

  /** In the order of their ends. */
  add(block: number, endNs: number, lengthNs: number): void {
    if (this.frames++ === 0) this.firstStep = Math.floor((endNs - lengthNs) / this.stepNs);
    while (endNs / this.stepNs - this.firstStep > FREE_STEPS + this.frames / FRAMES_PER_STEP)
      this.#coarsen();
    for (let atNs; (atNs = (this.firstStep + this.atSteps.length) * this.stepNs) < endNs;) {
      this.atSteps.push(busyUpTo(atNs, this.totalNs, endNs, lengthNs));
    }
    if (this.blocks.at(-1) !== block) {
      this.blocks.push(block);
      this.beforeBlocks.push(this.totalNs);
    }
    this.lastEndsNs[this.blocks.length - 1] = endNs;
    this.totalNs += lengthNs;
  }

  #coarsen(): void {
    this.atSteps = this.atSteps.filter((_, place) => (this.firstStep + place) % 10 === 0);
    this.firstStep = Math.ceil(this.firstStep / 10);
    this.stepNs *= 10;
  }
}
