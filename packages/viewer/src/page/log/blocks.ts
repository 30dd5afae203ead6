import { type Compression, type Frame, readBlockContent } from '@canloom/codecs';
import { EVENT_BITS, type EventChoice, EVERY_EVENT, idKey, type Row, Tape } from '@canloom/core';
import { inflateSync } from 'fflate';
import type { BlockContext, Content, Summary } from '../../content/content.js';
import { fromText } from '../../content/json.js';
import { QueuedFrames } from '../../content/queued-frames.js';
import { strikeOf } from '../../content/strike.js';
import { unpackBlock } from '../../content/unpack-block.js';
import { recentlyUsed } from './recently-used.js';

/** A block's rows take about 10 MB, and its frames alone 2 MB. */
const KEPT_WHOLE = 6;
const KEPT_FRAMES = 48;
const FRAMES_ONLY: EventChoice = { types: EVENT_BITS.frame, primaryOnly: true };
const INFLATE: Compression = {
  deflate: (plain) => plain,
  inflate: (stored, length) => inflateSync(stored, { out: new Uint8Array(length) }),
};

export interface WholeBlock {
  readonly rows: readonly Row[];
  readonly starts: BlockContext['nodes'];
  /** By row, the frame that each event is about. */
  readonly frames: readonly (Frame | undefined)[];
}

/** A frame on a bus. */
export interface Passage {
  /** Of the event that stands for it. */
  readonly index: number;
  readonly timeNs: number;
  readonly bus: number;
  readonly id: number;
  readonly frame: Frame;
}

export function readText(stored: Uint8Array): unknown {
  return fromText(new TextDecoder().decode(inflateSync(stored)));
}

/** Unpacks the page's blocks when they are asked for. */
export class Blocks {
  readonly whole = recentlyUsed(KEPT_WHOLE, (block) => this.#readWhole(block));
  readonly passages = recentlyUsed(KEPT_FRAMES, (block) => this.readPassages(block));
  /** By a node's number in the blocks, its place in the summary, or -1. */
  readonly places: readonly number[];
  readonly #buses: readonly number[];
  readonly #framesTape: Tape;

  constructor(
    private readonly content: Content,
    private readonly summary: Summary,
  ) {
    const { nodes, buses, numberedNodes } = summary;
    this.places = [
      -1,
      ...numberedNodes.map(({ name }) => nodes.findIndex((node) => node.name === name)),
    ];
    this.#buses = [
      0,
      ...numberedNodes.map(({ bus }) => buses.findIndex(({ name }) => name === bus)),
    ];
    this.#framesTape = new Tape(numberedNodes);
  }

  /** Without keeping them, for a pass over the whole log. */
  readPassages(block: number): Passage[] {
    const { index, seq, fromNs } = this.summary.blocks[block]!;
    const rows = unpackBlock(this.#contentOf(block), this.#framesTape, FRAMES_ONLY, fromNs);
    const passages: Passage[] = [];
    for (const row of rows) {
      if (!row.isPrimary) continue;
      const frame = row.frame!;
      passages.push({
        index: index + row.seq - seq,
        timeNs: row.time,
        bus: this.#buses[row.nodeNumber]!,
        id: idKey(frame),
        frame,
      });
    }
    return passages;
  }

  #readWhole(block: number): WholeBlock {
    const { blocks, numberedNodes, hasControllers } = this.summary;
    const { nodes: starts, jumps } = readText(this.content(`context-${block}`)) as BlockContext;
    const rows = unpackBlock(
      this.#contentOf(block),
      new Tape(numberedNodes),
      EVERY_EVENT,
      blocks[block]!.fromNs,
      jumps,
    );
    const queued = this.places.map((place) =>
      starts.has(place) ? new QueuedFrames(starts.get(place)!.queued) : undefined,
    );
    const frames = rows.map((row) => {
      if (!hasControllers) return row.frame;
      return row.record.type === 'fault'
        ? strikeOf(row.toEvent())?.frame
        : queued[row.nodeNumber]?.follow(row);
    });
    return { rows, starts, frames };
  }

  #contentOf(block: number): Uint8Array {
    const content = readBlockContent(this.content(`events-${block}`), INFLATE);
    if (content === undefined) throw new Error(`block ${block} of the page is damaged`);
    return content;
  }
}
