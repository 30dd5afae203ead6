import type { ByteReader } from '@canloom/codecs';
import { readTimeStep, RECENT_FRAMES } from './layout.js';

/** Walks the column that lists a block's frames on the buses, so that reading those needs no run. */
export class TrafficCursor {
  nodeNumber = 0;
  /** Since it was on the wire. */
  delayNs = 0;
  frameNumber = 0;

  constructor(
    private readonly column: ByteReader,
    public timeNs: number,
  ) {}

  /** Returns false at the end. */
  next(): boolean {
    const { column } = this;
    if (column.done) return false;
    this.nodeNumber = column.uint();
    this.delayNs = column.uint();
    this.frameNumber += column.uint() - RECENT_FRAMES;
    this.timeNs += readTimeStep(column);
    return true;
  }
}
