import { closeSync, createWriteStream, openSync, writeSync } from 'node:fs';
import { chmod, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { isError } from '@canloom/codecs';
import type { LogSink } from '@canloom/core';
import { fileError } from './file-error.js';
import { STANDARD_STREAM } from './read.js';

/** With room to run ahead, the next batches are made while the last are written, in one call. */
const WRITE_AHEAD_BYTES = 1024 * 1024;

/**
 * Writes are synchronous: the bytes survive a kill once the call returns, and a run that is faster
 * than the disk waits for it instead of piling blocks up in memory.
 */
export function openFileSink(path: string): LogSink {
  const guard = <T>(action: () => T): T => {
    try {
      return action();
    } catch (error) {
      throw fileError('record to', path, error);
    }
  };
  const descriptor = guard(() => openSync(path, 'w'));
  return {
    write(bytes) {
      for (let done = 0; done < bytes.length;) {
        done += guard(() => writeSync(descriptor, bytes, done));
      }
    },
    close: () => guard(() => closeSync(descriptor)),
  };
}

/**
 * A file appears whole or not at all, and `finalStart` may then replace its first bytes. Standard
 * output, pipes and devices are written as it goes.
 */
export async function writeWhole(
  path: string,
  chunks: AsyncIterable<Uint8Array | string>,
  finalStart?: () => Uint8Array | undefined,
): Promise<void> {
  try {
    if (path === STANDARD_STREAM) return await writeToStdout(chunks);
    const existing = await stat(path).catch(() => undefined);
    if (existing?.isFile() === false) return await pipeline(chunks, createWriteStream(path));
    await replaceFile(existing ? await realpath(path) : path, chunks, existing?.mode, finalStart);
  } catch (error) {
    const fromSystem = isError(error) && 'syscall' in error;
    throw fromSystem
      ? fileError('write', path === STANDARD_STREAM ? 'stdout' : path, error)
      : error;
  }
}

/** Not a pipeline, which would destroy stdout along with a source that fails. */
async function writeToStdout(chunks: AsyncIterable<Uint8Array | string>): Promise<void> {
  for await (const chunk of chunks) {
    await new Promise<void>((resolve, reject) => {
      process.stdout.write(chunk, (error) => (error ? reject(error) : resolve()));
    });
  }
}

async function replaceFile(
  path: string,
  chunks: AsyncIterable<Uint8Array | string>,
  mode: number | undefined,
  finalStart: (() => Uint8Array | undefined) | undefined,
): Promise<void> {
  const draft = `${path}.${process.pid}.partial`;
  // Opened at once, so that it cannot appear after a failure has cleaned up.
  const stream = createWriteStream(draft, {
    fd: openSync(draft, 'w'),
    highWaterMark: WRITE_AHEAD_BYTES,
  });
  try {
    await pipeline(chunks, stream);
    const start = finalStart?.();
    if (start) await writeFile(draft, start, { flag: 'r+' });
    if (mode !== undefined) await chmod(draft, mode);
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}
