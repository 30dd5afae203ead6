import { type NodeName, Row } from './row.js';

/** A series of rows that is written over and over. Setting `size` to 0 empties it. */
export class Tape {
  size = 0;
  /** Those from `size` on are spare. */
  readonly pool: Row[] = [];

  constructor(readonly nodes: readonly NodeName[]) {}

  /** Valid until the tape is written again. */
  get rows(): Row[] {
    return this.pool.slice(0, this.size);
  }

  /** The row to fill at that place. Places may come in any order. */
  at(place: number): Row {
    if (place >= this.size) this.size = place + 1;
    while (place >= this.pool.length) this.pool.push(new Row(this.nodes));
    return this.pool[place]!;
  }

  /** The row to fill at the end. */
  next(): Row {
    return this.at(this.size);
  }
}
