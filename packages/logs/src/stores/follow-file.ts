import { type FileHandle, open, stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  BlockKind,
  BlockScanner,
  CanloomError,
  invalidArgument,
  printable,
  startsWithLogMagic,
} from '@canloom/codecs';
import { sameValue, type StoreReading } from '@canloom/core';
import { fileError } from '../files/file-error.js';
import { zlibCompression } from '../formats/canlog/compression.js';

const POLL_MS = 50;
const CHUNK_BYTES = 64 * 1024;
/** Of the file's start. They reach into the header, whose date tells one recording from the next. */
const MARK_BYTES = 64;

/** The bytes of a .canlog as its recorder writes them, from when the file appears up to its end block. */
export async function* followFile(
  path: string,
  { onWarning, onProgress, signal }: StoreReading,
): AsyncGenerator<Uint8Array> {
  const pause = (): Promise<void> => sleep(POLL_MS, undefined, { signal });
  const scanner = new BlockScanner(zlibCompression);
  let file: FileHandle | undefined;
  try {
    for (let isFirst = true; !(file = await openIfThere(path)); isFirst = false) {
      if (isFirst) onWarning(`${printable(path)} is not there yet; waiting for it`);
      await pause();
    }
    let mark: Uint8Array = new Uint8Array(0);
    for (let position = 0; ;) {
      signal?.throwIfAborted();
      const chunk = await readAt(file, position, CHUNK_BYTES);
      if (await isReplaced(path, file, position, mark)) {
        throw new CanloomError(
          'file',
          `cannot follow ${printable(path)}: it was replaced or removed meanwhile`,
        );
      }
      if (mark.length < MARK_BYTES) mark = Buffer.concat([mark, chunk]).subarray(0, MARK_BYTES);
      if (mark.length > 0 && !startsWithLogMagic(mark)) {
        throw invalidArgument(
          `${printable(path)} cannot be followed: only a .canlog tells when it has ended. Try tail -f with - as the log`,
        );
      }
      if (chunk.length === 0) await pause();
      else yield chunk;
      position += chunk.length;
      onProgress?.(position);
      scanner.push(chunk);
      for (let block; (block = scanner.next());)
        if (('kind' in block ? block.kind : block.ofKind) === BlockKind.End) return;
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw fileError('read', path, error);
  } finally {
    await file?.close();
  }
}

async function openIfThere(path: string): Promise<FileHandle | undefined> {
  try {
    return await open(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Uint8Array> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

/** A recorder empties the file that it finds, and other programs put a new one in its place. */
async function isReplaced(
  path: string,
  file: FileHandle,
  position: number,
  mark: Uint8Array,
): Promise<boolean> {
  const [named, opened] = await Promise.all([stat(path).catch(() => undefined), file.stat()]);
  // A log that was only moved away goes on.
  const isGone = named ? named.ino !== opened.ino : opened.nlink === 0;
  return isGone || opened.size < position || !sameValue(await readAt(file, 0, mark.length), mark);
}
