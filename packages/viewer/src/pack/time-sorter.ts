import { invalidArgument } from '@canloom/codecs';
import { type CanEvent, EVERY_EVENT, type NodeName, type Row, Tape } from '@canloom/core';
import { zlibCompression } from '@canloom/logs';
import { unpackBlock } from '../content/unpack-block.js';
import { BlockBuilder, type BuiltBlock } from './block-builder.js';
import { type Limits, pageIsFull } from './packer.js';

const CHUNK_ROWS = 8192;
/** So many events can wait for one with an earlier time. */
const MOST_UNSORTED = 5_000_000;

interface Chunk extends Omit<BuiltBlock, 'content'> {
  readonly stored: Uint8Array;
  readonly length: number;
}

/**
 * Loggers write their channels in turns, and logs get joined, so times can step back by any amount.
 * This keeps a log in sorted, packed chunks, and merges them once it has them all.
 */
export class TimeSorter {
  readonly #tape: Tape;
  readonly #builder = new BlockBuilder();
  readonly #chunks: Chunk[] = [];
  #bytes = 0;

  constructor(
    private readonly name: string,
    private readonly nodes: readonly NodeName[],
    private readonly limits: Limits,
  ) {
    this.#tape = new Tape(nodes);
  }

  add(event: CanEvent, node: number): void {
    if (this.#bytes >= this.limits.bytes)
      throw pageIsFull(this.name, `${this.limits.bytes / 1e6} MB of packed events`, event.time);
    this.#tape.next().setEvent(event, node);
    if (this.#tape.size === CHUNK_ROWS) this.#store();
  }

  /** All rows in the order of time. Each batch is valid until the next. */
  *sorted(): Generator<Row[]> {
    this.#store();
    const chunks = this.#chunks.sort((a, b) => a.fromNs - b.fromNs);
    let waiting: Row[] = [];
    let earliestNs = Infinity;
    for (const [place, { stored, length, fromNs, jumps }] of chunks.entries()) {
      // Rows that wait must not be filled again.
      const tape = waiting.length > 0 ? new Tape(this.nodes) : this.#tape;
      for (const row of unpackBlock(
        zlibCompression.inflate(stored, length),
        tape,
        EVERY_EVENT,
        fromNs,
        jumps,
      ))
        waiting.push(row);
      if (waiting.length > MOST_UNSORTED) {
        throw invalidArgument(
          `${this.name}: its times are so out of order that over ${MOST_UNSORTED.toLocaleString('en-US')} entries wait for an earlier one: choose a part with --channel, --from and --to`,
        );
      }
      earliestNs = Math.min(earliestNs, fromNs);
      const nextNs = chunks[place + 1]?.fromNs ?? Infinity;
      if (earliestNs >= nextNs) continue;
      const end = waiting.sort(byTime).findLastIndex(({ time }) => time < nextNs) + 1;
      yield waiting.slice(0, end);
      waiting = waiting.slice(end);
      earliestNs = waiting[0]?.time ?? Infinity;
    }
  }

  #store(): void {
    if (this.#tape.size === 0) return;
    for (const row of this.#tape.rows.sort(byTime)) this.#builder.add(row);
    const { content, fromNs, jumps } = this.#builder.take();
    // A copy, since zlib's result is part of a larger buffer.
    const stored = new Uint8Array(zlibCompression.deflate(content));
    this.#chunks.push({ stored, length: content.length, fromNs, jumps });
    this.#bytes += stored.length + 8 * jumps.size;
    this.#tape.size = 0;
  }
}

const byTime = (a: Row, b: Row): number => a.time - b.time || a.seq - b.seq;
