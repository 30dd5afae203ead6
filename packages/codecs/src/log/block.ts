import crc32 from 'crc-32';
import { Memory } from '../descriptors/memory.js';

export const LOG_MAGIC = Uint8Array.of(0x89, 0x43, 0x41, 0x4e, 0x4c, 0x4f, 0x47, 0x0a);
/** The latest. Readers take every version up to it. */
export const LOG_VERSION = 2;
export const PREAMBLE_BYTES = LOG_MAGIC.length + 4;

/** "CLBK", as a little-endian word. */
export const BLOCK_MAGIC = 0x4b424c43;
export const BLOCK_HEADER_BYTES = 24;
/** For a block's content, stored or inflated. */
export const MAX_BLOCK_BYTES = 4 * 1024 * 1024;

/** `Events` are those of format 1, a record each. */
export const BlockKind = { Header: 1, Events: 2, End: 3, Columns: 4, Checkpoint: 5 } as const;
export const BlockEncoding = { Plain: 0, Deflate: 1 } as const;

/** Where each field of a block's header starts. */
export const BlockField = {
  Kind: 4,
  Encoding: 5,
  StoredLength: 8,
  PlainLength: 12,
  ContentCrc: 16,
  HeaderCrc: 20,
} as const;

/** Raw DEFLATE (RFC 1951), supplied by the platform. */
export interface Compression {
  deflate(plain: Uint8Array): Uint8Array;
  /** Throws if the data is bad or would grow beyond `maxLength`. */
  inflate(stored: Uint8Array, maxLength: number): Uint8Array;
}

export function checksum(bytes: Uint8Array): number {
  return crc32.buf(bytes) >>> 0;
}

export function startsWithLogMagic(bytes: Uint8Array): boolean {
  return (
    bytes.length > 0 && bytes.subarray(0, LOG_MAGIC.length).every((b, i) => b === LOG_MAGIC[i])
  );
}

export function encodePreamble(version = 1): Uint8Array {
  const preamble = new Memory(new Uint8Array(PREAMBLE_BYTES));
  preamble.bytes.set(LOG_MAGIC);
  preamble.setWord(LOG_MAGIC.length, version);
  return preamble.bytes;
}

/** Stores the content deflated if `compression` is given and that makes it smaller. */
export function encodeBlock(
  kind: number,
  plain: Uint8Array,
  compression?: Compression,
): Uint8Array {
  const deflated = compression?.deflate(plain);
  const stored = deflated && deflated.length < plain.length ? deflated : plain;
  const block = new Memory(new Uint8Array(BLOCK_HEADER_BYTES + stored.length));
  block.setWord(0, BLOCK_MAGIC);
  block.bytes[BlockField.Kind] = kind;
  block.bytes[BlockField.Encoding] = stored === plain ? BlockEncoding.Plain : BlockEncoding.Deflate;
  block.setWord(BlockField.StoredLength, stored.length);
  block.setWord(BlockField.PlainLength, plain.length);
  block.setWord(BlockField.ContentCrc, checksum(stored));
  block.setWord(BlockField.HeaderCrc, checksum(block.bytes.subarray(0, BlockField.HeaderCrc)));
  block.bytes.set(stored, BLOCK_HEADER_BYTES);
  return block.bytes;
}
