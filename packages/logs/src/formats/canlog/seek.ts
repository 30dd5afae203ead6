import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import {
  BLOCK_HEADER_BYTES,
  BlockKind,
  encodePreamble,
  LOG_VERSION,
  Memory,
  PREAMBLE_BYTES,
  readBlockContent,
  readBlockHeader,
} from '@canloom/codecs';
import { type IndexEntry, LENGTH_BYTES, readIndex, readPlace, sameValue } from '@canloom/core';
import { fileError } from '../../files/file-error.js';
import { zlibCompression } from './compression.js';

/** Where to read a file, so as to pass over what lies before some time. */
export interface Shortcut {
  /** The preamble and the header. */
  readonly start: Uint8Array;
  /** Of a checkpoint. */
  readonly offset: number;
}

/**
 * Finds the last checkpoint before a time: by the index, and from there or without one by hopping
 * from block to block. Undefined if there is none, or if the file is not plain format 2. Whatever is
 * wrong with it is left for the reader to tell.
 */
export function findShortcut(
  path: string,
  beforeNs: number,
  warn: (message: string) => void,
): Shortcut | undefined {
  let descriptor: number | undefined;
  try {
    return new SeekableLog((descriptor = openSync(path, 'r'))).find(beforeNs, warn);
  } catch (error) {
    throw fileError('read', path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Its reads are synchronous, because a hop is 24 bytes and an hour can have 70,000. */
class SeekableLog {
  readonly #size: number;

  constructor(private readonly descriptor: number) {
    this.#size = fstatSync(descriptor).size;
  }

  find(beforeNs: number, warn: (message: string) => void): Shortcut | undefined {
    const isFormat2 = sameValue(this.#read(0, PREAMBLE_BYTES), encodePreamble(LOG_VERSION));
    const header = isFormat2 ? this.#headerAt(PREAMBLE_BYTES) : undefined;
    if (header?.kind !== BlockKind.Header) return undefined;
    const first = PREAMBLE_BYTES + header.length;
    const index = this.#readIndex();
    const place = index.findLastIndex(({ timeNs }) => timeNs < beforeNs);
    let offsets = this.#hop(
      first + (index[place]?.offset ?? 0),
      first + (index[place + 1]?.offset ?? Infinity),
    );
    const entry = index[place];
    if (
      entry &&
      (offsets[0] !== first + entry.offset || this.#timeAt(offsets[0]) !== entry.timeNs)
    ) {
      warn(
        `its index names a checkpoint at offset ${first + entry.offset} that is damaged or not there; searched without it`,
      );
      offsets = this.#hop(first, Infinity);
    }
    const offset = this.#lastBefore(offsets, beforeNs);
    return offset === undefined ? undefined : { start: this.#read(0, first), offset };
  }

  /** Empty for a log that is cut. */
  #readIndex(): IndexEntry[] {
    const length = new Memory(this.#read(this.#size - LENGTH_BYTES, LENGTH_BYTES)).word(0);
    return this.#unpack(this.#size - length, BlockKind.End, readIndex) ?? [];
  }

  /** The offsets of the checkpoints, up to `end`, a cut or a damaged header. */
  #hop(start: number, end: number): number[] {
    const offsets = [];
    for (let at = start, block; at < end && (block = this.#headerAt(at)); at += block.length) {
      if (block.kind === BlockKind.Checkpoint) offsets.push(at);
    }
    return offsets;
  }

  #lastBefore(offsets: readonly number[], beforeNs: number): number | undefined {
    let [low, high] = [0, offsets.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#timeAt(offsets[middle]!) ?? Infinity) < beforeNs) low = middle + 1;
      else high = middle;
    }
    return offsets[low - 1];
  }

  #timeAt(offset: number): number | undefined {
    return this.#unpack(offset, BlockKind.Checkpoint, readPlace)?.timeNs;
  }

  /** Undefined unless a sound block of that kind is there. */
  #unpack<Content>(
    offset: number,
    kind: number,
    read: (content: Uint8Array) => Content,
  ): Content | undefined {
    const header = this.#headerAt(offset);
    if (header?.kind !== kind) return undefined;
    const content = readBlockContent(this.#read(offset, header.length), zlibCompression);
    try {
      return content && read(content);
    } catch {
      return undefined;
    }
  }

  /** Undefined also if the file ends inside the block. */
  #headerAt(offset: number): ReturnType<typeof readBlockHeader> {
    const header =
      offset > 0 && offset < this.#size
        ? readBlockHeader(this.#read(offset, BLOCK_HEADER_BYTES))
        : undefined;
    return header && offset + header.length <= this.#size ? header : undefined;
  }

  #read(offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, readSync(this.descriptor, bytes, 0, length, offset));
  }
}
