import { CanloomError, formatDuration, printable } from '@canloom/codecs';
import {
  type CanEvent,
  type EventChoice,
  type EventsPart,
  LogDecoder,
  type LogEnding,
  type LogHeader,
  type LogPart,
  type Row,
} from '@canloom/core';
import { zlibCompression } from './compression.js';

export interface EventLogHandlers {
  warn(message: string): void;
  /** Without it, damage ends the reading with an error. */
  onDamage?(error: CanloomError): void;
}

/** One pass over a .canlog. */
export class EventLogReader {
  /** Known once the last block has been read. */
  ending: LogEnding | undefined;
  readonly #decoder: LogDecoder;

  constructor(
    private readonly name: string,
    private readonly handlers: EventLogHandlers,
  ) {
    this.#decoder = new LogDecoder(zlibCompression, (error) => {
      if (handlers.onDamage === undefined) throw error;
      handlers.onDamage(error);
    });
  }

  /** Known from the first batch on. */
  get header(): LogHeader {
    return this.#decoder.header!;
  }

  /** Of the format. Known with the header. */
  get version(): number {
    return this.#decoder.version;
  }

  /** Events of kinds that this release does not know, so far. */
  get skippedEvents(): number {
    return this.#decoder.skippedRecords;
  }

  /** Makes a damaged checkpoint a warning. */
  doWithoutLostCheckpoints(): void {
    this.#decoder.onLostCheckpoint = ({ message }) =>
      this.#warn(`${message}; it is a checkpoint, so the events before it were folded instead`);
  }

  /** For whoever supplies the chunks, once the header's are used up: the next are from this offset. */
  jumpTo(offset: number): void {
    this.#decoder.jumpTo(offset);
  }

  /** A batch for each block. That of the header is empty. */
  async *read(chunks: AsyncIterable<Uint8Array>, choice?: EventChoice): AsyncGenerator<CanEvent[]> {
    for await (const part of this.parts(chunks)) {
      yield part.holds === 'events' ? this.unpack(part, choice).map((row) => row.toOwnEvent()) : [];
    }
  }

  unpack(part: EventsPart, choice?: EventChoice): Row[] {
    return this.named(() => part.unpack(choice));
  }

  *slices(part: EventsPart, choice?: EventChoice): Generator<Row[]> {
    try {
      yield* part.slices(choice);
    } catch (error) {
      throw this.#withName(error);
    }
  }

  /** The blocks, still packed. */
  async *parts(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<LogPart> {
    const decoder = this.#decoder;
    for await (const chunk of chunks) {
      decoder.push(chunk);
      for (let part; (part = this.named(() => decoder.nextPart()));) yield part;
    }
    const { cut, durationNs, offset } = (this.ending = this.named(() => decoder.finish()));
    if (decoder.skippedRecords > 0) {
      this.#warn(`skipped ${decoder.skippedRecords} events of kinds that need a newer Canloom`);
    }
    if (cut) {
      this.#warn(
        `the log is cut after ${formatDuration(durationNs)} (offset ${offset}): its recorder did not close it, so later events are missing`,
      );
    }
  }

  #warn(message: string): void {
    this.handlers.warn(`${printable(this.name)}: ${message}`);
  }

  /** Puts the log's name before the message of what `action` throws. */
  named<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw this.#withName(error);
    }
  }

  #withName(error: unknown): unknown {
    return error instanceof CanloomError
      ? new CanloomError(error.code, `${printable(this.name)}: ${error.message}`)
      : error;
  }
}
