import {
  initialState,
  LogEncoder,
  type LogEnding,
  type LogHeader,
  NetworkFold,
  type Row,
} from '@canloom/core';
import { zlibCompression } from '../formats/canlog/compression.js';
import { nodeNames } from '../reading/read-events.js';

/** Writes the events of an older log in the latest format. Its checkpoints come from the fold. */
export class Upgrade {
  readonly #encoder: LogEncoder;
  readonly #fold: NetworkFold;
  #timeNs = 0;

  constructor(private readonly header: LogHeader) {
    const names = nodeNames(header);
    this.#encoder = new LogEncoder(header.nodes, zlibCompression);
    this.#fold = new NetworkFold(initialState(names), names);
  }

  start(): Uint8Array {
    return this.#encoder.start(this.header);
  }

  /** Gives the blocks that these events complete. */
  *add(rows: readonly Row[]): Generator<Uint8Array> {
    const encoder = this.#encoder;
    for (const row of rows) {
      // The log does not mark where an operation ends, but none lasts beyond its instant.
      const isBetween = row.time > this.#timeNs;
      if (isBetween && encoder.isCheckpointDue) yield encoder.takeCheckpoint(this.#fold.state);
      else if (encoder.isFull) yield encoder.takeBlock();
      this.#timeNs = row.time;
      encoder.addRow(row);
      this.#fold.add(row);
    }
  }

  /** A log that was cut stays so. */
  finish({ cut, durationNs, idle }: LogEnding): Uint8Array {
    return cut ? this.#encoder.takeBlock() : this.#encoder.finish(durationNs, idle);
  }
}
