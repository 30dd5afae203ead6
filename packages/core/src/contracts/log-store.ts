import type { Clock } from '../clock/clock.js';

/**
 * Keeps logs at the URLs of one scheme. It deals in bytes, and knows nothing of formats. Without
 * `write` or `record`, those are refused by name.
 */
export interface LogStore {
  /** It holds nothing but .canlog, whatever a URL ends in, and one is copied to and from it byte for byte. */
  readonly eventLogsOnly?: boolean;
  /** `read` heeds `follow`. */
  readonly follows?: boolean;
  /** For messages, so without secrets. Default: the URL without its credentials and options. */
  nameOf?(url: string): string;
  /** For a URL in a config file: the same, with the files that it names no longer relative to `folder`. */
  resolvePaths?(url: string, folder: string): string;
  /** Whether writing the second would replace the first. Default: their names are equal. */
  isSame?(first: string, second: string): boolean | Promise<boolean>;
  read(url: string, context: StoreReading): AsyncIterable<Uint8Array>;
  /** Stores a whole log, or if `chunks` throws, nothing. */
  write?(
    url: string,
    chunks: AsyncIterable<Uint8Array | string>,
    context: StoreWriting,
  ): Promise<void>;
  /** For a network that is opening, and may yet fail to: nothing stored may change here. */
  record?(url: string, context: StoreRecording): Destination | Promise<Destination>;
}

/** What a log store is given to read with. */
export interface StoreReading {
  /** Waits for the log to appear and to grow, until its recorder has closed it. */
  readonly follow?: boolean;
  /** Goes on after a part that is gone, with a warning. */
  readonly salvage?: boolean;
  readonly onWarning: (message: string) => void;
  readonly onProgress?: (readBytes: number, totalBytes?: number) => void;
  readonly signal?: AbortSignal;
}

export interface StoreWriting {
  readonly onWarning: (message: string) => void;
  /** After the last chunk, this may give bytes to replace the first ones with. A store may ignore it. */
  readonly finalStart?: () => Uint8Array | undefined;
}

export interface StoreRecording {
  readonly clock: Clock;
  readonly warn: (message: string) => void;
  /** Fails the run. */
  readonly fail: (error: unknown) => void;
}

/** Where a recording will go. Nothing there has changed before `claim` or `open`. */
export interface Destination {
  claim?(): Promise<void>;
  open(): LogSink;
  /** For a network that did not open. Never rejects. */
  abandon?(): Promise<void>;
}

/** Where a recording goes. `write` and `close` may throw. */
export interface LogSink {
  write(bytes: Uint8Array): void;
  /** Once it has returned or resolved, all bytes outlive the process. */
  close(): void | Promise<void>;
  /** Called as events come, so that a sink which is behind can hold virtual time. */
  pace?(): void;
}
