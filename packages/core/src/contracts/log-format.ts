import type { CanloomError, LogEntry, LogTimes } from '@canloom/codecs';
import type { StandardSchemaV1 } from '@standard-schema/spec';

/** What a log format is given to read. */
export interface LogSource {
  /** For messages. */
  readonly name: string;
  readonly chunks: AsyncIterable<Uint8Array>;
  /** What the user says of the stamps. Only the format named `candump` is given it. */
  readonly times?: LogTimes;
  /** Reports a part that could not be read, by its place (`line 12`). Throws if reading must stop. */
  skip(place: string, problem: string): void;
  /** Reports that the file stops short, at this place. What came before it is kept. */
  cut(place: string): void;
  /** Set if the user wants what can be salvaged of a damaged file. Otherwise damage is an error. */
  readonly onDamage?: (error: CanloomError) => void;
  warn(message: string): void;
}

/** What a log format is given to write with. */
export interface LogTarget {
  /** Says what the format cannot hold. Call it once for each kind of loss. */
  warn(message: string): void;
  /**
   * Replaces the first bytes once all is written, for a header with totals. A pipe or a gzip file
   * keeps those that it was given first, so they must be valid too.
   */
  amendStart(bytes: Uint8Array): void;
}

/** Reads, and perhaps writes, the frames of one kind of log file, as a stream of batches. */
export interface LogFormat<Options = unknown> {
  /** In lower case, with the dot. */
  readonly extensions: readonly string[];
  readonly options?: StandardSchemaV1<unknown, Options>;
  /** Whether a file that starts with these bytes (up to 4 KiB) is of this format. */
  recognises?(head: Uint8Array): boolean;
  read(source: LogSource, options: Options): AsyncIterable<readonly LogEntry[]>;
  write?(
    entries: AsyncIterable<readonly LogEntry[]>,
    options: Options,
    target: LogTarget,
  ): AsyncIterable<Uint8Array | string>;
}
