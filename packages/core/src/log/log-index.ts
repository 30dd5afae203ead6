import { BLOCK_HEADER_BYTES, ByteReader, ByteWriter, Memory } from '@canloom/codecs';
import type { Place } from './checkpoint.js';

const MOST_ENTRIES = 16_384;
/** The end block closes with its own length, so that it can be found from the end of a file. */
export const LENGTH_BYTES = 4;

export interface IndexEntry extends Place {
  /** Of the checkpoint's block, counted from the end of the header block. */
  readonly offset: number;
}

/** Lists a log's checkpoints. So as not to grow without end, it goes on with every second when full. */
export class LogIndex {
  #entries: IndexEntry[] = [];
  #seen = 0;
  #stride = 1;

  add(entry: IndexEntry): void {
    if (this.#seen++ % this.#stride === 0) this.#entries.push(entry);
    if (this.#entries.length <= MOST_ENTRIES) return;
    this.#entries = this.#entries.filter((_, place) => place % 2 === 0);
    this.#stride *= 2;
  }

  /** The content of the end block. */
  encodeEnd(events: number, endNs: number, idle: boolean): Uint8Array {
    const out = new ByteWriter();
    out.uint(events);
    out.uint(endNs);
    out.flags(idle);
    out.uint(this.#entries.length);
    for (const { seq, timeNs, offset } of this.#entries)
      for (const value of [seq, timeNs, offset]) out.uint(value);
    out.bytes(new Uint8Array(LENGTH_BYTES));
    const content = new Memory(out.take());
    content.setWord(content.bytes.length - LENGTH_BYTES, BLOCK_HEADER_BYTES + content.bytes.length);
    return content.bytes;
  }
}

/** From the content of an end block of format 2. Throws a `CanloomError` if it ends too early. */
export function readIndex(content: Uint8Array): IndexEntry[] {
  const source = new ByteReader(content);
  source.uint();
  source.uint();
  source.byte();
  const entries: IndexEntry[] = [];
  for (let left = source.uint(); left > 0; left--) {
    entries.push({ seq: source.uint(), timeNs: source.uint(), offset: source.uint() });
  }
  return entries;
}
