import { invalidArgument } from '@canloom/codecs';
import { type CanEvent, EVERY_EVENT, type NodeName, Tape } from '@canloom/core';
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
    this.#tape.setEvent(this.#tape.size, event, node);
    if (this.#tape.size === CHUNK_ROWS) this.#store();
  }

  /** All rows in the order of time, each tape up to the row given with it. */
  *sorted(): Generator<[tape: Tape, end: number]> {
    this.#store();
    const chunks = this.#chunks.sort((a, b) => a.fromNs - b.fromNs);
    let waiting = new Tape(this.nodes);
    let earliestNs = Infinity;
    for (const [place, { stored, length, fromNs, jumps }] of chunks.entries()) {
      const tape = unpackBlock(
        zlibCompression.inflate(stored, length),
        this.#tape,
        EVERY_EVENT,
        fromNs,
        jumps,
      );
      for (let row = 0; row < tape.size; row++) waiting.push(tape, row);
      if (waiting.size > MOST_UNSORTED) {
        throw invalidArgument(
          `${this.name}: its times are so out of order that over ${MOST_UNSORTED.toLocaleString('en-US')} entries wait for an earlier one: choose a part with --channel, --from and --to`,
        );
      }
      earliestNs = Math.min(earliestNs, fromNs);
      const nextNs = chunks[place + 1]?.fromNs ?? Infinity;
      if (earliestNs >= nextNs) continue;
      const ordered = inOrder(waiting);
      let end = ordered.size;
      while (ordered.time(end - 1) >= nextNs) end--;
      yield [ordered, end];
      waiting = new Tape(this.nodes);
      for (let row = end; row < ordered.size; row++) waiting.push(ordered, row);
      earliestNs = waiting.size > 0 ? waiting.time(0) : Infinity;
    }
  }

  #store(): void {
    if (this.#tape.size === 0) return;
    const tape = inOrder(this.#tape);
    for (let row = 0; row < tape.size; row++) this.#builder.add(tape, row);
    const { content, fromNs, jumps } = this.#builder.take();
    // A copy, since zlib's result is part of a larger buffer.
    const stored = new Uint8Array(zlibCompression.deflate(content));
    this.#chunks.push({ stored, length: content.length, fromNs, jumps });
    this.#bytes += stored.length + 8 * jumps.size;
    this.#tape.size = 0;
  }
}

function inOrder(tape: Tape): Tape {
  const compare = (a: number, b: number): number =>
    tape.time(a) - tape.time(b) || tape.seq(a) - tape.seq(b);
  let row = 1;
  while (row < tape.size && compare(row - 1, row) <= 0) row++;
  if (row >= tape.size) return tape;
  const ordered = new Tape(tape.nodes);
  for (const each of Array.from({ length: tape.size }, (_, place) => place).sort(compare))
    ordered.push(tape, each);
  return ordered;
}
