import { type Bit, type Frame, plainEdges, plainStartNs } from '@canloom/codecs';
import { sameValue, type TransportContext } from '@canloom/core';
import type { Station } from './station.js';

/** The longest that edges wait outside an attempt, as through a short. */
const PATIENCE_NS = 50e6;

/**
 * Reports the edges of the line, but for those of plain frames, which follow from their `frame`
 * events. It so reports the same whether a plain frame was stepped or took the fast path.
 */
export class LineRecorder {
  /** Up to here the line has been reported, or is known to be plain. */
  toldUntilNs = 0;
  #edges: number[] = [];
  /** Before those edges, and after them. */
  #before: Bit = 1;
  #level: Bit = 1;

  constructor(private readonly report: TransportContext['recordLine']) {}

  see(level: Bit, nowNs: number): void {
    if (level === this.#level) return;
    this.#level = level;
    if (this.#edges.at(-1) === nowNs) this.#edges.pop();
    else this.#edges.push(nowNs);
  }

  isOverdue(nowNs: number): boolean {
    return (this.#edges[0] ?? nowNs) + PATIENCE_NS < nowNs;
  }

  flush(nowNs: number): void {
    if (this.#edges.length > 0) this.#tell(nowNs);
  }

  /** A reader draws this frame by itself, unless the line was reported since it began. */
  frameSent(sender: Station, frame: Frame, stations: readonly Station[], nowNs: number): void {
    const { settings } = sender;
    if (plainStartNs(frame, settings, nowNs) < this.toldUntilNs) return;
    const nodes = stations.map((station) => station.settings);
    const isPlain =
      this.#before === 1 && sameValue(this.#edges, plainEdges(frame, settings, nodes, nowNs));
    if (!isPlain) return this.#tell(nowNs);
    this.#edges = [];
    this.toldUntilNs = nowNs;
  }

  #tell(nowNs: number): void {
    const [level, edges] = [this.#before, this.#edges];
    this.#before = this.#level;
    this.#edges = [];
    this.toldUntilNs = nowNs;
    this.report?.(level, edges);
  }
}
