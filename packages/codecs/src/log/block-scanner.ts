import { Memory } from '../descriptors/memory.js';
import { CanloomError } from '../values/errors.js';
import {
  BLOCK_HEADER_BYTES,
  BLOCK_MAGIC,
  BlockEncoding,
  BlockField,
  checksum,
  type Compression,
  LOG_MAGIC,
  LOG_VERSION,
  MAX_BLOCK_BYTES,
  PREAMBLE_BYTES,
  startsWithLogMagic,
} from './block.js';

export interface Block {
  /** Of its first byte in the log. */
  readonly offset: number;
  readonly kind: number;
  readonly content: Uint8Array;
  /** The whole block, as the log has it. */
  readonly bytes: Uint8Array;
}

export interface Damage {
  readonly offset: number;
  readonly problem: string;
  /** The kind of the block, if its header is sound. */
  readonly ofKind?: number;
}

/** Cuts the bytes of an event log into checked blocks, however the bytes arrive. */
export class BlockScanner {
  /** Of the format; 0 until the preamble has been read. */
  version = 0;
  readonly #compression: Compression;
  #unread = new Uint8Array(0);
  #offset = 0;
  /** After a bad header, until the next good one. */
  #searching = false;

  constructor(compression: Compression) {
    this.#compression = compression;
  }

  /** Where the whole blocks end. */
  get offset(): number {
    return this.#offset;
  }

  /** Bytes that do not make a whole block yet. */
  get pendingBytes(): number {
    return this.#unread.length;
  }

  /** The next bytes that are pushed are from this offset of the log, where a block starts. */
  jumpTo(offset: number): void {
    this.#unread = new Uint8Array(0);
    this.#offset = offset;
  }

  push(chunk: Uint8Array): void {
    const joined = new Uint8Array(this.#unread.length + chunk.length);
    joined.set(this.#unread);
    joined.set(chunk, this.#unread.length);
    this.#unread = joined;
  }

  /** Undefined when more bytes are needed. After damage, goes on with the next good block. */
  next(): Block | Damage | undefined {
    if (this.#offset === 0 && !this.#readPreamble()) return undefined;
    while (this.#unread.length >= BLOCK_HEADER_BYTES) {
      const header = new Memory(this.#unread);
      const problem = headerProblem(header);
      if (problem === undefined) {
        this.#searching = false;
        return this.#readBlock(header);
      }
      const offset = this.#offset;
      const candidate = this.#unread.indexOf(BLOCK_MAGIC & 0xff, 1);
      this.#consume(candidate < 0 ? this.#unread.length : candidate);
      if (this.#searching) continue;
      this.#searching = true;
      return { offset, problem };
    }
    return undefined;
  }

  #readPreamble(): boolean {
    if (this.#unread.length > 0 && !startsWithLogMagic(this.#unread)) {
      throw new CanloomError(
        'invalid-log',
        'not a .canlog event log; from a log of frames, `canloom run --play LOG --record OUT.canlog` makes one',
      );
    }
    if (this.#unread.length < PREAMBLE_BYTES) return false;
    const version = new Memory(this.#consume(PREAMBLE_BYTES)).word(LOG_MAGIC.length);
    this.version = version;
    if (version >= 1 && version <= LOG_VERSION) return true;
    throw new CanloomError(
      'invalid-log',
      `format version ${version} (at offset ${LOG_MAGIC.length}) is damaged or needs a newer Canloom; this one reads versions 1 to ${LOG_VERSION}`,
    );
  }

  #readBlock(header: Memory): Block | Damage | undefined {
    const length = BLOCK_HEADER_BYTES + header.word(BlockField.StoredLength);
    if (this.#unread.length < length) return undefined;
    const offset = this.#offset;
    const bytes = this.#consume(length);
    const stored = bytes.subarray(BLOCK_HEADER_BYTES);
    const kind = header.bytes[BlockField.Kind]!;
    if (checksum(stored) !== header.word(BlockField.ContentCrc)) {
      return { offset, problem: 'its content fails the CRC', ofKind: kind };
    }
    const plainLength = header.word(BlockField.PlainLength);
    const content = this.#decode(stored, header.bytes[BlockField.Encoding]!, plainLength);
    if (content?.length !== plainLength)
      return { offset, problem: 'its content cannot be unpacked', ofKind: kind };
    return { offset, kind, content, bytes };
  }

  #decode(stored: Uint8Array, encoding: number, plainLength: number): Uint8Array | undefined {
    if (encoding === BlockEncoding.Plain) return stored;
    if (encoding !== BlockEncoding.Deflate) return undefined;
    try {
      return this.#compression.inflate(stored, plainLength);
    } catch {
      return undefined;
    }
  }

  #consume(count: number): Uint8Array {
    const consumed = this.#unread.subarray(0, count);
    this.#unread = this.#unread.subarray(count);
    this.#offset += count;
    return consumed;
  }
}

/** The header has a CRC of its own so that a damaged length is not mistaken for a cut log. */
function headerProblem(header: Memory): string | undefined {
  if (header.word(0) !== BLOCK_MAGIC) return 'its marker is missing';
  const covered = header.bytes.subarray(0, BlockField.HeaderCrc);
  if (checksum(covered) !== header.word(BlockField.HeaderCrc)) return 'its header fails the CRC';
  const size = Math.max(header.word(BlockField.StoredLength), header.word(BlockField.PlainLength));
  return size > MAX_BLOCK_BYTES
    ? `it claims ${size} bytes, and the limit is ${MAX_BLOCK_BYTES}`
    : undefined;
}

/** The kind and the whole length of the block that starts with these bytes, if its header is sound. */
export function readBlockHeader(bytes: Uint8Array): { kind: number; length: number } | undefined {
  const header = new Memory(bytes);
  if (bytes.length < BLOCK_HEADER_BYTES || headerProblem(header) !== undefined) return undefined;
  return {
    kind: bytes[BlockField.Kind]!,
    length: BLOCK_HEADER_BYTES + header.word(BlockField.StoredLength),
  };
}

/** The content of the block that these bytes are, if it is sound. */
export function readBlockContent(
  bytes: Uint8Array,
  compression: Compression,
): Uint8Array | undefined {
  const scanner = new BlockScanner(compression);
  scanner.jumpTo(PREAMBLE_BYTES);
  scanner.push(bytes);
  const block = scanner.next();
  return block && 'content' in block ? block.content : undefined;
}
