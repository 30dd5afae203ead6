import { type Duration, parseDuration } from '@canloom/codecs';
import {
  type CheckpointPart,
  type EventsPart,
  initialState,
  NetworkFold,
  type NetworkState,
} from '@canloom/core';
import type { EventLogReader } from '../formats/canlog/event-log-reader.js';
import type { FindLog, ReadOptions } from '../stores/stored-log.js';
import { nodeNames, openEventLog } from './read-events.js';

/** Of unpacked content, while a later checkpoint may yet spare folding it. */
const MOST_WAITING_BYTES = 8 * 1024 * 1024;

export interface StateOptions extends Omit<ReadOptions, 'salvage'> {
  /** The events of this instant are included. Default: the end. */
  readonly at?: Duration;
}

export async function readState(
  find: FindLog,
  path: string,
  options: StateOptions = {},
): Promise<NetworkState> {
  const atNs = options.at === undefined ? Infinity : parseDuration(options.at);
  const { reader, chunks } = openEventLog(
    await find(path, options),
    { ...options, salvage: false },
    atNs,
  );
  reader.doWithoutLostCheckpoints();
  const fold = new LazyFold(reader, atNs);
  for await (const part of reader.parts(chunks)) {
    if (part.holds === 'checkpoint') fold.startFrom(part);
    if (part.holds !== 'events') continue;
    fold.add(part);
    if (part.toNs > atNs) return { ...fold.finish(), time: atNs };
  }
  return { ...fold.finish(), time: Math.min(atNs, reader.ending!.durationNs) };
}

/** Folds only what follows the last checkpoint, also in a stream that cannot seek. */
class LazyFold {
  #checkpoint: CheckpointPart | undefined;
  #fold: NetworkFold | undefined;
  #waiting: EventsPart[] = [];
  #waitingBytes = 0;

  constructor(
    private readonly reader: EventLogReader,
    private readonly atNs: number,
  ) {}

  startFrom(checkpoint: CheckpointPart): void {
    this.#checkpoint = checkpoint;
    this.#fold = undefined;
    this.#waiting = [];
    this.#waitingBytes = 0;
  }

  add(part: EventsPart): void {
    this.#waiting.push(part);
    // A small block costs more to keep than its content.
    this.#waitingBytes += Math.max(part.block.content.length, 2048);
    if (!part.canWait || this.#waitingBytes > MOST_WAITING_BYTES) this.#catchUp();
  }

  finish(): NetworkState {
    return this.#catchUp().state;
  }

  #catchUp(): NetworkFold {
    const { reader } = this;
    const names = nodeNames(reader.header);
    const fold = (this.#fold ??= new NetworkFold(
      reader.named(() => this.#checkpoint?.unpack()) ?? initialState(names),
      names,
    ));
    for (const part of this.#waiting.splice(0)) {
      for (const rows of reader.slices(part))
        for (const row of rows) if (row.time <= this.atNs) fold.add(row);
    }
    this.#waitingBytes = 0;
    return fold;
  }
}
