import type { Frame } from '@canloom/codecs';
import { type ClockKind, Fifo, type LogEnding, sameValue } from '@canloom/core';

/** One side is this far ahead only if the other has stopped. */
const MOST_UNMATCHED = 100_000;
/** More than a block of a log has, which is how far the log is read ahead of the rerun. */
const MOST_KEPT_UNCOVERED = 20_000;

export interface SentFrame {
  /** Nanoseconds since the network opened. */
  readonly time: number;
  readonly frame: Frame;
}

export interface RerunDifference {
  readonly node: string;
  /** Which of the node's frames, from 0. */
  readonly index: number;
  /** Null if the node now sends more than it did. */
  readonly recorded: SentFrame | null;
  /** Null if the node now sends less. */
  readonly rerun: SentFrame | null;
}

/** A sleep on the real clock is seldom later than this. Frames that mostly gain more are simply sent faster. */
const MOST_USUAL_GAIN_NS = 2e6;

/** How the recording ended. */
export type Ending = Pick<LogEnding, 'durationNs' | 'idle'>;

/** Pairs what one node sent then with what it sends now, as both come in. */
export class Comparison {
  readonly recorded = new Fifo<SentFrame>();
  readonly rerun = new Fifo<SentFrame>();
  /** The frames that it sent in the log, so far. */
  recordedFrames = 0;
  matched = 0;
  largestShiftNs = 0;
  /** How much earlier than recorded the latest match was, and the most that one frame has added to that. */
  leadNs = 0;
  #largestGainNs = 0;
  #largeGains = 0;
  /** A frame that came late, at the very time of the next recorded one: so one of equal frames is missing. */
  #skip: RerunDifference | undefined;
  /** All matches before the latest were at their recorded times. */
  #wasExact = true;
  #latest: [recorded: SentFrame, rerun: SentFrame] | undefined;

  constructor(
    readonly node: string,
    private readonly toleranceNs: number,
  ) {}

  /** While its node is not covered, only its first frames are kept, in case it comes to be. */
  addRecorded(sent: SentFrame, isCovered: boolean): void {
    const hasGap = this.matched + this.recorded.size < this.recordedFrames;
    if (!hasGap && (isCovered || this.recordedFrames < MOST_KEPT_UNCOVERED))
      this.recorded.push(sent);
    this.recordedFrames++;
  }

  /** When the latest match was sent now. */
  get latestNs(): number {
    return this.#latest?.[1].time ?? 0;
  }

  findDifference(): RerunDifference | undefined {
    const { recorded, rerun } = this;
    // Its node has been silent for far longer than in the log.
    if (this.matched + recorded.size < this.recordedFrames)
      return this.#missing(recorded.peek()!, 0);
    for (; recorded.size > 0 && rerun.size > 0; this.matched++) {
      const [then, now] = [recorded.peek()!, rerun.peek()!];
      const shiftNs = Math.abs(now.time - then.time);
      if (!sameValue(then.frame, now.frame) || shiftNs > this.toleranceNs)
        return this.#difference();
      this.#noteSkip(then);
      this.largestShiftNs = Math.max(this.largestShiftNs, shiftNs);
      const gainNs = then.time - now.time - this.leadNs;
      if (gainNs > MOST_USUAL_GAIN_NS) this.#largeGains++;
      this.#largestGainNs = Math.max(this.#largestGainNs, gainNs);
      this.leadNs = then.time - now.time;
      this.#latest = [recorded.shift()!, rerun.shift()!];
    }
    return recorded.size + rerun.size > MOST_UNMATCHED ? this.#difference() : undefined;
  }

  /** Once nothing more will come. A recording that was stopped cannot say what should follow it. */
  finish({ durationNs, idle }: Ending, clock: ClockKind): RerunDifference | undefined {
    if (this.recorded.size > 0) return this.#difference();
    const extra = this.rerun.peek();
    if (idle) return extra && this.#difference();
    // On the real clock it would have been late too, as those before it were.
    const drifts = clock === 'real' && 2 * this.#largeGains <= this.matched;
    const lateNs = drifts ? Math.max(this.leadNs, 0) + this.#largestGainNs : 0;
    if (extra && extra.time + lateNs <= durationNs) return this.#difference();
    // The rerun goes on after the log, where a frame of a series can stand in for one that is missing.
    const [then, now] = this.#latest ?? [];
    const isSuddenlyLate = now && now.time > durationNs && this.matched > 1 && this.#wasExact;
    return this.#skip ?? (isSuddenlyLate ? this.#missing(then!, this.matched - 1) : undefined);
  }

  #noteSkip(next: SentFrame): void {
    this.#wasExact = this.largestShiftNs === 0;
    const [then, now] = this.#latest ?? [];
    if (now?.time === next.time && sameValue(now.frame, next.frame))
      this.#skip ??= this.#missing(then!, this.matched - 1);
  }

  #missing(recorded: SentFrame, index: number): RerunDifference {
    return { node: this.node, index, recorded, rerun: null };
  }

  #difference(): RerunDifference {
    const { node, matched: index } = this;
    return {
      node,
      index,
      recorded: this.recorded.peek() ?? null,
      rerun: this.rerun.peek() ?? null,
    };
  }
}
