import { ColumnPacker, type Row } from '@canloom/core';

/** The page unpacks a block while the user waits, and a frame costs it most. */
const MOST_FRAMES = 8192;

export interface BuiltBlock {
  readonly content: Uint8Array;
  readonly fromNs: number;
  readonly jumps: Map<number, number>;
}

/** Packs rows whose `seq` may jump, as in a log that was sorted or salvaged. */
export class BlockBuilder {
  readonly #columns = new ColumnPacker();
  #jumps = new Map<number, number>();
  #fromNs = 0;
  #seq = 0;
  #frames = 0;

  get isEmpty(): boolean {
    return this.#columns.count === 0;
  }

  get isFull(): boolean {
    return this.#frames >= MOST_FRAMES || this.#columns.isFull;
  }

  add(row: Row): void {
    const seq = row.seq;
    if (this.isEmpty) this.#fromNs = row.time;
    else if (seq !== this.#seq + 1) this.#jumps.set(this.#columns.count, seq);
    if (row.isPrimary) this.#frames++;
    this.#seq = seq;
    this.#columns.add(row);
  }

  /** The content is valid until the next is taken. */
  take(): BuiltBlock {
    const jumps = this.#jumps;
    this.#jumps = new Map();
    this.#frames = 0;
    return { content: this.#columns.take(), fromNs: this.#fromNs, jumps };
  }
}
