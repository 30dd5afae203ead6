import { createReadStream, fstatSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { addAbortSignal } from 'node:stream';
import { invalidArgument } from '@canloom/codecs';
import type { StoreReading } from '@canloom/core';
import { fileError } from './file-error.js';

/** A path that stands for standard input or output. */
export const STANDARD_STREAM = '-';

/** JavaScript may pass anything, and most often a URL, which Node's own functions take. */
export function checkPath(path: unknown): void {
  if (typeof path === 'string') return;
  const given = path instanceof URL ? 'a URL object: use fileURLToPath()' : typeof path;
  throw invalidArgument(`a path must be a string, not ${given}`);
}

/** For messages. */
export function fileName(path: string): string {
  checkPath(path);
  return path === STANDARD_STREAM ? 'stdin' : path;
}

/** The file is open from the first chunk until the iteration ends, or `signal` aborts. */
export async function* fileChunks(
  path: string,
  { signal, onProgress }: Pick<StoreReading, 'signal' | 'onProgress'> = {},
  start = 0,
): AsyncGenerator<Uint8Array> {
  const totalBytes = onProgress && (await sizeOf(path));
  let readBytes = start;
  for await (const chunk of streamChunks(path, start, signal)) {
    readBytes += chunk.length;
    onProgress?.(readBytes, totalBytes);
    yield chunk;
  }
}

/** Undefined for a pipe, and for what does not exist. */
export async function sizeOf(path: string): Promise<number | undefined> {
  const status = path === STANDARD_STREAM ? undefined : await stat(path).catch(() => undefined);
  return status?.isFile() ? status.size : undefined;
}

async function* streamChunks(
  path: string,
  start: number,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const stream =
    path === STANDARD_STREAM ? process.stdin : createReadStream(path, start > 0 ? { start } : {});
  try {
    yield* (signal ? addAbortSignal(signal, stream) : stream) as AsyncIterable<Uint8Array>;
  } catch (error) {
    signal?.throwIfAborted();
    throw fileError('read', fileName(path), error);
  }
}

/** Also through links, and where `first` is stdin. False if either does not exist. */
export async function isOneFile(first: string, second: string): Promise<boolean> {
  if (second === STANDARD_STREAM) return false;

  const [a, b] = await Promise.all(
    [first, second]
      .map(async (path) =>
        path === STANDARD_STREAM ? fstatSync(0, { bigint: true }) : stat(path, { bigint: true }),
      )
      .map((status) => status.catch(() => undefined)),
  );
  return a !== undefined && a.isFile() && a.ino === b?.ino && a.dev === b.dev;
}
