import {
  initialState,
  LogEncoder,
  type LogEnding,
  type LogHeader,
  NetworkFold,
  type Tape,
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
  *add(tape: Tape): Generator<Uint8Array> {
    const encoder = this.#encoder;
    for (let row = 0; row < tape.size; row++) {
      // The log does not mark where an operation ends, but none lasts beyond its instant.
      const isBetween = tape.time(row) > this.#timeNs;
      if (isBetween && encoder.isCheckpointDue) yield encoder.takeCheckpoint(this.#fold.state);
      else if (encoder.isFull) yield encoder.takeBlock();
      this.#timeNs = tape.time(row);
      encoder.addRows(tape, row, row + 1);
      this.#fold.add(tape, row);
    }
  }

  /** A log that was cut stays so. */
  finish({ cut, durationNs, idle }: LogEnding): Uint8Array {
    return cut ? this.#encoder.takeBlock() : this.#encoder.finish(durationNs, idle);
  }
}
