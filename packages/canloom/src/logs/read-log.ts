import { CanloomError, type LogEntry, printable } from '@canloom/codecs';
import {
  checkOptionNames,
  type LogFormat,
  type LogSource,
  type Plugin,
  printWarning,
} from '@canloom/core';
import { checkOptions } from '@canloom/core/config';
import { CutGzipError, inputName, peek, readChunks, unpacked } from '@canloom/transports';
import { Registry } from '../network/registry.js';
import { ChannelChoice } from './channel-choice.js';
import { eachOf } from './each-of.js';
import { fallBack, HEAD_BYTES, recognise } from './find-format.js';

const MOST_SKIPS_NAMED = 10;

export interface ReadOptions {
  /** Default: stderr. */
  readonly onWarning?: (message: string) => void;
  /** Goes on after a damaged block of a binary log, with a warning, instead of failing there. */
  readonly salvage?: boolean;
  /** For a `nats://` URL: waits for the log to appear and to grow, until its recorder closes it. */
  readonly follow?: boolean;
  /** Called as the file is read. The total is unknown for a pipe. */
  readonly onProgress?: (readBytes: number, totalBytes?: number) => void;
  readonly signal?: AbortSignal;
}

/** How to read a log of any format. */
export interface ReadLogOptions extends ReadOptions {
  /** Only this channel, by its name or the file's number for it. It is an error if the log lacks it. */
  readonly channel?: string | number;
  /** Fails at a bad line or a cut, instead of skipping it with a warning. */
  readonly strict?: boolean;
  readonly plugins?: readonly (string | Plugin)[];
  /** For a plugin's format, which checks them with its schema. */
  readonly formatOptions?: Readonly<Record<string, unknown>>;
}

/** The entries of a log of any format (`-` is stdin), in file order and in flat memory. */
export function readLog(
  path: string,
  options: ReadLogOptions = {},
): AsyncGenerator<LogEntry, undefined> {
  return eachOf(readBatches(path, options));
}

async function* readBatches(
  path: string,
  options: ReadLogOptions,
): AsyncGenerator<readonly LogEntry[], void> {
  checkOptionNames('readLog', options, READ_LOG_OPTIONS);
  yield* readEntries(path, await Registry.load(options.plugins), options);
}

export const READ_LOG_OPTIONS = [
  'channel',
  'strict',
  'salvage',
  'follow',
  'plugins',
  'formatOptions',
  'onWarning',
  'onProgress',
  'signal',
];

export async function* readEntries(
  path: string,
  registry: Registry,
  options: ReadLogOptions,
): AsyncGenerator<readonly LogEntry[]> {
  const batches = readAllChannels(path, registry, options);
  if (options.channel === undefined) {
    yield* batches;
    return;
  }
  const choice = new ChannelChoice(options.channel);
  for await (const entries of batches) yield entries.filter((entry) => choice.takes(entry));
  choice.check(printable(inputName(path)));
}

async function* readAllChannels(
  path: string,
  registry: Registry,
  options: ReadLogOptions,
): AsyncGenerator<readonly LogEntry[]> {
  const { strict, onWarning = printWarning } = options;
  const name = printable(inputName(path));
  const file = logChunks(path, options);
  let skipped = 0;
  let read = 0;
  const reports: Omit<LogSource, 'chunks'> = {
    name,
    warn: onWarning,
    onDamage: damageHandler(name, options),
    skip(place, problem) {
      if (strict) throw new CanloomError('invalid-log', `${name}, ${place}: ${problem}`);
      if (++skipped <= MOST_SKIPS_NAMED) onWarning(`${name}, ${place}: ${problem}`);
    },
    cut(place) {
      const message = `${name} is cut at ${place}`;
      if (strict || read === 0) throw new CanloomError('invalid-log', message);
      onWarning(`${message}: read the ${read} that are whole`);
    },
  };
  try {
    const { format, chunks } = await identify(path, file, registry);
    const given = format.options ? (options.formatOptions ?? {}) : {};
    const formatOptions = checkOptions(format.options, given, ['formatOptions']);
    for await (const entries of format.read({ ...reports, chunks }, formatOptions)) {
      options.signal?.throwIfAborted();
      read += entries.length;
      yield entries;
    }
  } catch (error) {
    if (!(error instanceof CutGzipError)) throw error;
    reports.cut('the end of its gzip data');
  } finally {
    await file.return(undefined);
  }
  if (skipped === 0) return;
  if (read === 0) throw new CanloomError('invalid-log', `${name} holds no readable frame`);
  onWarning(`${name}: skipped ${skipped} that could not be read, and read ${read}`);
}

/** The bytes of a file, of stdin or of a log on JetStream, unpacked if they are gzip. */
export function logChunks(path: string, options: ReadOptions): AsyncGenerator<Uint8Array> {
  const { signal, onProgress, follow, salvage, onWarning = printWarning } = options;
  const chunks = readChunks(path, signal, onProgress, { follow, salvage, onWarning });
  return unpacked(chunks, printable(inputName(path)));
}

/** A pipe may be slow, so it is read only until a format recognises it. */
async function identify(
  path: string,
  file: AsyncIterable<Uint8Array>,
  registry: Registry,
): Promise<{ format: LogFormat; chunks: AsyncIterable<Uint8Array> }> {
  let format: LogFormat | undefined;
  const { head, chunks } = await peek(file, (bytes) => {
    if (bytes.length > 0) format = recognise(path, bytes, registry);
    return format !== undefined || bytes.length >= HEAD_BYTES;
  });
  if (head.length === 0) {
    throw new CanloomError('invalid-log', `${printable(inputName(path))} is empty`);
  }
  return { format: format ?? fallBack(path, registry), chunks };
}

export function damageHandler(name: string, options: ReadOptions): LogSource['onDamage'] {
  const { salvage = false, onWarning = printWarning } = options;
  return salvage ? (error) => onWarning(`${name}: ${error.message}; skipped it`) : undefined;
}
