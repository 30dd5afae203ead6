import { pipeline, Readable } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import { CanloomError, checkExpansion } from '@canloom/codecs';
import { peek } from './peek.js';

/** gzip expands about a thousand times at most, so a slice gives 16 MB at most. */
const SLICE_BYTES = 16 * 1024;

/** Thrown after all that a cut gzip file holds. An end would pass half a line off as a whole one. */
export class CutGzipError extends CanloomError {
  constructor(name: string) {
    super('damaged-log', `${name}: the gzip file is cut`);
  }
}

/** The bytes as they are, or unpacked if they are gzip. */
export async function* unpacked(
  source: AsyncIterable<Uint8Array>,
  name: string,
): AsyncGenerator<Uint8Array> {
  const { head, chunks } = await peek(source, (bytes) => bytes.length >= 2);
  yield* head[0] === 0x1f && head[1] === 0x8b ? gunzip(chunks, name) : chunks;
}

/** Fed by hand, because a stream that fails drops what it has unpacked and not yet handed on. */
async function* gunzip(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
): AsyncGenerator<Uint8Array> {
  const stream = createGunzip({ chunkSize: 64 * 1024 });
  const ready: Uint8Array[] = [];
  const state: { failure?: NodeJS.ErrnoException; wake?: () => void } = {};
  let packedBytes = 0;
  let plainBytes = 0;
  stream.on('data', (plain: Uint8Array) => {
    ready.push(plain);
    plainBytes += plain.length;
  });
  stream.on('error', (error) => (state.failure = error));
  stream.on('close', () => state.wake?.());

  async function* feed(slice: Uint8Array | undefined): AsyncGenerator<Uint8Array> {
    packedBytes += slice?.length ?? 0;
    await new Promise<void>((resolve) => {
      state.wake = resolve;
      if (stream.closed) resolve();
      else if (slice) stream.write(slice, () => resolve());
      else stream.end();
    });
    checkExpansion(name, packedBytes, plainBytes);
    yield* ready.splice(0);
    const { failure } = state;
    if (failure?.code === 'Z_BUF_ERROR') throw new CutGzipError(name);
    if (failure) throw new CanloomError('damaged-log', `${name}: damaged gzip: ${failure.message}`);
  }

  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
        yield* feed(chunk.subarray(at, at + SLICE_BYTES));
      }
    }
    yield* feed(undefined);
  } finally {
    stream.destroy();
  }
}

export function gzipped(chunks: AsyncIterable<Uint8Array | string>): AsyncIterable<Uint8Array> {
  // A failure destroys the last stream, and so reaches whoever iterates it.
  return pipeline(Readable.from(chunks, { highWaterMark: 1 }), createGzip(), () => undefined);
}
