import { type Frame, printable } from '@canloom/codecs';
import type { TimeSource } from '../clock/clock.js';
import { sameValue } from '../collections/same-value.js';
import { ReceivedFrame } from '../driver/received-frame.js';
import type { Status } from '../terms/status.js';

/** A refused frame is taken for lost once it has not been tried for this long. */
const RETRY_SPAN_NS = 250e6;
/** No program keeps more frames than this to try again, without a queue that `send` would be. */
const MOST_AWAITED = 64;
const MOST_REASONS = 64;
/** Reasons that differ only in these are one. */
const VALUES = /"(?:[^"\\]|\\.)*"|\b(?:0x[\dA-F]+|\d+)\b/gi;

/** Driver calls of one node that did not return `Ok`, for one reason. */
export interface Refusal {
  readonly call: string;
  readonly status: Status;
  readonly count: number;
  /** Of the first: the node, the call, the cause and the mend. */
  readonly message: string;
}

/** Counts a node's refused calls, and warns of the first for each reason. */
export class Refusals {
  count = 0;
  /** Frames that `tx` could not take just then, and that may yet be tried again. */
  #awaited: { readonly frame: Frame; readonly key: string; timeNs: number }[] = [];
  readonly #reasons = new Map<string, Refusal>();
  readonly #warned = new Set<string>();
  #hasRetried = false;

  constructor(
    private readonly node: string,
    private readonly time: TimeSource,
    private readonly warn: (message: string) => void,
  ) {}

  get all(): Refusal[] {
    return [...this.#reasons.values()];
  }

  /** Without a warning: the caller tells of it in its own way. */
  note(call: string, status: Status, cause: () => string, reason: string | null): string {
    const key = `${call} ${status} ${reason?.replace(VALUES, '') ?? ''}`;
    const known = this.#reasons.get(key);
    this.count++;
    if (known) this.#reasons.set(key, { ...known, count: known.count + 1 });
    else if (this.#reasons.size < MOST_REASONS) {
      const message = printable(
        `${this.node}: ${call}() was refused as ${status}: ${reason ?? cause()}`,
      );
      this.#reasons.set(key, { call, status, count: 1, message });
    }
    return key;
  }

  /** `key` is what `note` gave. */
  warnOnce(key: string): void {
    const refusal = this.#reasons.get(key);
    if (refusal === undefined || this.#warned.has(key)) return;
    this.#warned.add(key);
    this.warn(refusal.message);
  }

  /** A full queue or bus-off is no mistake if the frame is tried again, so the warning waits. */
  awaitRetry(key: string, frame: Frame): void {
    this.review(false);
    if (this.#warned.has(key)) return;
    const known = this.#awaited.find((each) => sameValue(each.frame, frame));
    if (known) known.timeNs = this.time.nowNs;
    else this.#awaited.push({ frame, key, timeNs: this.time.nowNs });
  }

  /** `tx` has taken this frame. One that answers a received frame is a new one, however like the lost. */
  accepted(frame: Frame, answering: unknown): void {
    if (this.#awaited.length === 0) return;
    this.review(false);
    if (answering instanceof ReceivedFrame) return;
    const index = this.#awaited.findIndex((each) => sameValue(each.frame, frame));
    if (index >= 0) this.#awaited.splice(index, 1);
    this.#hasRetried ||= index >= 0;
  }

  /** Warns of the frames that were given up. With `isOver`, nothing can try again any more. */
  review(isOver: boolean): void {
    const awaited = this.#awaited;
    if (awaited.length === 0) return;
    const sinceNs =
      isOver || awaited.length > MOST_AWAITED ? Infinity : this.time.nowNs - RETRY_SPAN_NS;
    const lost = awaited.filter(({ timeNs }) => timeNs <= sinceNs).map(({ key }) => key);
    if (lost.length === 0) return;
    this.#awaited = awaited.filter(({ key }) => !lost.includes(key));
    for (const key of lost) this.warnOnce(key);
  }

  /** A program that is stopped in the middle of its retries has done nothing wrong. */
  close(): void {
    this.review(!this.#hasRetried || this.#awaited.length > 1);
  }
}
