import type { Frame } from '@canloom/codecs';
import { type CanEvent, EVENT_TYPES, idKey, type Row } from '@canloom/core';
import { inflateSync } from 'fflate';
import { type BlockSummary, type Content, PRIMARY, type Summary } from '../../content/content.js';
import { NodeFold, type Snapshot } from '../../content/node-fold.js';
import { Blocks, readText, type WholeBlock } from './blocks.js';
import { Notable } from './notable.js';
import { lastUpTo, lastWhere } from './search.js';
import { Tallies } from './tallies.js';

const FRAME = EVENT_TYPES.indexOf('frame');

/** The log in the page. An `index` is an event's place in it; events are unpacked when asked for. */
export class Recording {
  readonly summary: Summary;
  readonly blocks: Blocks;
  readonly tallies: Tallies;
  readonly notable: Notable;
  /** In the order of `EVENT_TYPES`. */
  readonly counts = EVENT_TYPES.map(() => 0);
  readonly #firstIndexes: number[];
  readonly #busOfNode: number[];
  /** The blocks in which each node has events. */
  readonly #blocksOfNode: number[][];

  constructor(content: Content) {
    const summary = (this.summary = readText(content('summary')) as Summary);
    this.blocks = new Blocks(content, summary);
    this.tallies = new Tallies(inflateSync(content('tallies')));
    this.notable = new Notable(inflateSync(content('notable')), summary.nodes);
    this.#firstIndexes = summary.blocks.map(({ index }) => index);
    this.#busOfNode = summary.nodes.map((node) =>
      summary.buses.findIndex(({ name }) => name === node.bus),
    );
    this.#blocksOfNode = summary.nodes.map(() => []);
    this.tallies.forEach((block, node, type, _, count) => {
      const blocks = node < 0 ? undefined : this.#blocksOfNode[node];
      if (blocks && blocks.at(-1) !== block) blocks.push(block);
      this.counts[type === PRIMARY ? FRAME : type]! += count;
    });
  }

  has(index: number): boolean {
    return index >= 0 && index < this.summary.events;
  }

  /** -1 before the first event. */
  blockOf(index: number): number {
    return lastUpTo(this.#firstIndexes, index);
  }

  /** The last event up to and including that instant; -1 if there is none. */
  indexAt(timeNs: number): number {
    return this.#search(
      timeNs,
      ({ fromNs }) => fromNs,
      (row) => row.time,
    );
  }

  /** The same by `seq`, for a log of controllers. */
  indexOf(seq: number): number {
    return this.#search(
      seq,
      (block) => block.seq,
      (row) => row.seq,
    );
  }

  /** The place of the event's node, or -1. */
  node(index: number): number {
    const place = this.notable.placeOf(index);
    if (place >= 0) return this.notable.node[place]!;
    if (!this.has(index)) return -1;
    return this.blocks.places[this.#row(index).nodeNumber]!;
  }

  /** The place of the bus of the event's node; the first bus for an event of no node. */
  bus(index: number): number {
    return this.busOf(this.node(index));
  }

  busOf(node: number): number {
    return this.#busOfNode[node] ?? 0;
  }

  event(index: number): CanEvent {
    const place = this.notable.placeOf(index);
    return place >= 0 ? this.notable.event(place) : this.#row(index).toEvent();
  }

  /** The frame that the event is about. */
  frame(index: number): Frame | undefined {
    if (!this.has(index) || this.id(index) === -1) return undefined;
    const [{ frames }, row] = this.#locate(index);
    return frames[row];
  }

  /** Its `idKey`, or -1. */
  id(index: number): number {
    const place = this.notable.placeOf(index);
    if (place >= 0) return this.notable.id[place]!;
    const [{ frames }, row] = this.#locate(index);
    return frames[row] ? idKey(frames[row]) : -1;
  }

  /** A controller just after that event, folded from the start of the last block that it has events in. */
  controller(node: number, index: number): Snapshot {
    const blocks = this.#blocksOfNode[node]!;
    const block = blocks[lastUpTo(blocks, this.blockOf(index))];
    if (block === undefined) return this.summary.nodes[node]!.snapshot!;
    const { rows, starts } = this.blocks.whole(block);
    const fold = new NodeFold(starts.get(node)!.snapshot);
    const number = this.blocks.places.indexOf(node);
    for (const row of rows.slice(0, index + 1 - this.#firstIndexes[block]!))
      if (row.nodeNumber === number) fold.add(row);
    return fold.snapshot;
  }

  #row(index: number): Row {
    const [{ rows }, place] = this.#locate(index);
    return rows[place]!;
  }

  #locate(index: number): [WholeBlock, row: number] {
    const block = this.blockOf(index);
    return [this.blocks.whole(block), index - this.#firstIndexes[block]!];
  }

  #search(
    wanted: number,
    ofBlock: (block: BlockSummary) => number,
    ofRow: (row: Row) => number,
  ): number {
    const { blocks } = this.summary;
    const block = lastWhere(blocks.length, (place) => ofBlock(blocks[place]!) <= wanted);
    if (block < 0) return -1;
    const { rows } = this.blocks.whole(block);
    return blocks[block]!.index + lastWhere(rows.length, (place) => ofRow(rows[place]!) <= wanted);
  }
}
