import type { Frame } from '@canloom/codecs';
import { busTimeAt } from '@canloom/core';
import { busyUpTo } from '../../content/busy.js';
import type { BusyTime } from '../../content/content.js';
import type { Passage } from './blocks.js';
import { recentlyUsed } from './recently-used.js';
import type { Recording } from './recording.js';
import { lastUpTo } from './search.js';

/** A fuzzer's log has millions of ids. Those of a DBC file are listed beyond this. */
const MOST_IDS = 4096;
const IDLE: BusyTime = {
  frames: 0,
  totalNs: 0,
  stepNs: 1,
  firstStep: 0,
  atSteps: [],
  blocks: [],
  beforeBlocks: [],
  lastEndsNs: [],
};

/** The frames of one bus. */
export class Traffic {
  /** Events that put bits on the wire and are no whole frame: attempts that failed. */
  readonly mishaps: number[] = [];
  /** The blocks with frames of each `idKey`. */
  readonly byId = new Map<number, number[]>();
  readonly #busy: BusyTime;
  readonly #lengthOf: (frame: Frame) => number;
  /** By a place in `#busy.blocks`: the ends of its frames, and the time taken before each and then in all. */
  readonly #sums = recentlyUsed(64, (place) => {
    const passages = this.#passagesIn(this.#busy.blocks[place]!);
    const busyNs = [this.#busy.beforeBlocks[place]!];
    for (const { frame } of passages)
      busyNs.push(busyNs.at(-1)! + Math.round(this.#lengthOf(frame)));
    return { endsNs: passages.map(({ timeNs }) => timeNs), busyNs };
  });

  constructor(
    private readonly recording: Recording,
    private readonly bus: number,
    private readonly knownIds: ReadonlyMap<number, unknown>,
  ) {
    const { name, bitrate, dataBitrate } = recording.summary.buses[bus]!;
    this.#busy = recording.summary.busyTimes.get(name) ?? IDLE;
    this.#lengthOf = busTimeAt(bitrate, dataBitrate);
  }

  get frames(): number {
    return this.#busy.frames;
  }

  /** In the order of the blocks. */
  noteId(id: number, block: number): void {
    const earlier = this.byId.get(id);
    if (earlier === undefined && (this.byId.size < MOST_IDS || this.knownIds.has(id)))
      this.byId.set(id, [block]);
    else if (earlier && earlier.at(-1) !== block) earlier.push(block);
  }

  /** The last frame up to that event, of one id or of any. */
  lastFrame(index: number, id?: number): Passage | undefined {
    const blocks = id === undefined ? this.#busy.blocks : (this.byId.get(id) ?? []);
    // The block of the event may have its frames only after it.
    for (let place = lastUpTo(blocks, this.recording.blockOf(index)); place >= 0; place--) {
      const passages = this.recording.blocks.passages(blocks[place]!);
      const found = passages.findLast(
        (each) => each.index <= index && each.bus === this.bus && each.id === (id ?? each.id),
      );
      if (found) return found;
    }
    return undefined;
  }

  firstFrame(id: number): Passage {
    return this.#passagesIn(this.byId.get(id)![0]!).find((each) => each.id === id)!;
  }

  /** The share of that time which frames took; one across an end counts in part. */
  load(fromNs: number, toNs: number): number {
    return (this.#busyUpTo(toNs) - this.#busyUpTo(fromNs)) / (toNs - fromNs);
  }

  #passagesIn(block: number): Passage[] {
    return this.recording.blocks.passages(block).filter(({ bus }) => bus === this.bus);
  }

  #busyUpTo(timeNs: number): number {
    const { stepNs, firstStep, atSteps, lastEndsNs, totalNs } = this.#busy;
    const known = atSteps[timeNs / stepNs - firstStep];
    if (known !== undefined) return known;
    const place = lastUpTo(lastEndsNs, timeNs) + 1;
    if (place === lastEndsNs.length) return totalNs;
    const { endsNs, busyNs } = this.#sums(place);
    const next = lastUpTo(endsNs, timeNs) + 1;
    return busyUpTo(timeNs, busyNs[next]!, endsNs[next]!, busyNs[next + 1]! - busyNs[next]!);
  }
}
