import {
  CanloomError,
  invalidArgument,
  LOG_MAGIC,
  printable,
  quote,
  startsWithLogMagic,
} from '@canloom/codecs';
import {
  type LogStore,
  type Plugin,
  printWarning,
  type Registry,
  schemeOf,
  type StoreWriting,
} from '@canloom/core';
import { unpacked } from '../files/gzip.js';
import { peek } from '../files/peek.js';
import { checkPath, sizeOf } from '../files/read.js';
import { fileStore, isPipe, pathOf } from './file-store.js';

export interface ReadOptions {
  /** Default: stderr. */
  readonly onWarning?: (message: string) => void;
  /** Goes on after a damaged block of a binary log, with a warning, instead of failing there. */
  readonly salvage?: boolean;
  /** For a .canlog file or a `nats://` URL: waits for the log to appear and to grow, until its recorder closes it. */
  readonly follow?: boolean;
  /** Called as the file is read. The total is unknown for a pipe. */
  readonly onProgress?: (readBytes: number, totalBytes?: number) => void;
  readonly signal?: AbortSignal;
  /** For their formats and stores. */
  readonly plugins?: readonly (string | Plugin)[];
}

/** Loads the plugins of one reading, and finds the log by them. */
export type FindLog = (path: string, options: Pick<ReadOptions, 'plugins'>) => Promise<StoredLog>;

/** The place of a log, whether one is there or is yet to be written: a path, `-` or a store's URL. */
export class StoredLog {
  readonly store: LogStore;
  /** For messages. */
  readonly name: string;

  constructor(
    readonly path: string,
    readonly registry: Registry,
  ) {
    checkPath(path);
    const store = storeOf(path, registry);
    if (store === undefined) {
      const message = `no log store is named ${quote(schemeOf(path))}: a log is a path, a ${this.#schemes(() => true)} URL, or the URL of a plugin's store`;
      throw new CanloomError('file', message);
    }
    this.store = store;
    this.name = printable(this.store.nameOf?.(path) ?? path.replace(/\?.*/s, ''));
  }

  /** As they are stored. The log is open from the first chunk until the iteration ends. */
  async *bytes({
    follow,
    salvage,
    onProgress,
    signal,
    onWarning = printWarning,
  }: ReadOptions): AsyncGenerator<Uint8Array> {
    if (follow && !this.store.follows) {
      throw invalidArgument(
        `only a .canlog file or a log at a ${this.#schemes((store) => store.follows && store !== fileStore)} URL can be followed`,
      );
    }
    yield* this.store.read(this.path, { follow, salvage, onProgress, signal, onWarning });
  }

  /** The same, unpacked if they are gzip. */
  chunks(options: ReadOptions): AsyncGenerator<Uint8Array> {
    return unpacked(this.bytes(options), this.name);
  }

  async write(chunks: AsyncIterable<Uint8Array | string>, context: StoreWriting): Promise<void> {
    if (this.store.write) return this.store.write(this.path, chunks, context);
    throw new CanloomError('unsupported', `cannot write ${this.name}: its store only reads`);
  }

  /** Whether writing `other` would replace this one. */
  async isSameAs(other: StoredLog): Promise<boolean> {
    if (this.store !== other.store) return false;
    return (await this.store.isSame?.(this.path, other.path)) ?? this.name === other.name;
  }

  /** Undefined unless it is a file that can be read more than once, and at any offset. */
  async seekablePath(): Promise<string | undefined> {
    const isFile = this.store === fileStore && (await sizeOf(pathOf(this.path))) !== undefined;
    return isFile ? pathOf(this.path) : undefined;
  }

  /** A pipe can be read only once, so it is not looked at. A file that is followed need not be there yet. */
  async isEventLog(follow = false): Promise<boolean> {
    if (follow && this.store === fileStore) return !(await isPipe(pathOf(this.path)));
    if (this.store.eventLogsOnly) return true;
    if (this.store === fileStore && (await this.seekablePath()) === undefined) return false;
    const chunks = this.chunks({});
    try {
      return startsWithLogMagic(
        (await peek(chunks, (head) => head.length >= LOG_MAGIC.length)).head,
      );
    } finally {
      await chunks.return(undefined);
    }
  }

  #schemes(isWanted: (store: LogStore) => boolean | undefined): string {
    return [...this.registry.logStores]
      .flatMap(([scheme, store]) => (isWanted(store) ? `${scheme}://` : []))
      .join(' or ');
  }
}

/** Undefined for a URL whose scheme no plugin knows. */
export function storeOf(path: string, { logStores }: Registry): LogStore | undefined {
  const scheme = schemeOf(path);
  if (scheme === undefined) return fileStore;
  return logStores.get(scheme) ?? (path.startsWith('://', scheme.length) ? undefined : fileStore);
}
