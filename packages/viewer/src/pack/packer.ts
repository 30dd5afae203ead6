import { deflateRawSync } from 'node:zlib';
import {
  BlockKind,
  type CanloomError,
  encodeBlock,
  formatDuration,
  type Frame,
  invalidArgument,
} from '@canloom/codecs';
import { bitsOf, idKey, type Row } from '@canloom/core';
import { zlibCompression } from '@canloom/logs';
import {
  type BlockContext,
  type BlockSummary,
  type NodeStart,
  NOTABLE_TYPES,
  type Part,
  PRIMARY,
  type Summary,
  typeOf,
} from '../content/content.js';
import { toText } from '../content/json.js';
import { BlockBuilder } from './block-builder.js';
import { BusyMeter } from './busy-meter.js';
import { NotableWriter } from './notable-writer.js';
import { Tallies } from './tallies.js';

export interface Limits {
  /** Errors, faults and changes of the error counters. */
  readonly notable: number;
  /** As they are stored. */
  readonly bytes: number;
}

/** The stretch of a log that goes into the page. Both ends are included. */
export interface Stretch {
  readonly fromNs: number;
  readonly toNs: number;
}

const NOTABLE_BITS = bitsOf(NOTABLE_TYPES);

/** What the packer needs to know of a node, or of a channel. */
export interface Track {
  /** In the summary. */
  readonly place: number;
  readonly bus: string;
  readonly busTimeNs: (frame: Frame) => number;
  /** Before its next event. A channel has none. */
  start?(): NodeStart;
}

/** Where the packer's rows come from. */
export interface Origin {
  /** Undefined for an event of no node. */
  trackOf(row: Row): Track | undefined;
  /** Takes the row in. Returns the frame that it is about, which it need not carry itself. */
  follow(track: Track | undefined, row: Row): Frame | undefined;
}

/** Lays rows out in blocks that the page can unpack alone, and sums up what it needs of them all. */
export class Packer {
  count = 0;
  lastSeq = 0;
  readonly blocks: BlockSummary[] = [];
  readonly busyTimes = new Map<string, BusyMeter>();
  readonly #builder = new BlockBuilder();
  readonly #tallies = new Tallies();
  readonly #notable = new NotableWriter();
  #starts: BlockContext['nodes'] = new Map();
  /** Of the latest row of this block. Most rows follow one of the same node. */
  #track: Track | undefined;
  #isInBlock = false;
  #bytes = 0;

  /** `onFrame` is told of each frame on a bus. */
  constructor(
    private readonly name: string,
    readonly limits: Limits,
    private readonly onFrame?: (bus: string, frame: Frame, index: number, timeNs: number) => void,
  ) {}

  /** Gives the parts that these rows complete. Throws past the limits. */
  add(origin: Origin, rows: readonly Row[]): Part[] {
    const parts: Part[] = [];
    for (const row of rows) {
      this.#follow(origin, row);
      this.#builder.add(row);
      if (this.#builder.isFull) parts.push(...this.flush());
    }
    return parts;
  }

  /** The same for all the rows of a block of the log, which goes into the page as it is. */
  carry(origin: Origin, slices: Iterable<readonly Row[]>, block: Uint8Array): Part[] {
    const parts = this.flush();
    for (const rows of slices) for (const row of rows) this.#follow(origin, row);
    return this.#isInBlock ? [...parts, ...this.#endBlock(block, new Map())] : parts;
  }

  flush(): Part[] {
    if (this.#builder.isEmpty) return [];
    const { content, jumps } = this.#builder.take();
    return this.#endBlock(encodeBlock(BlockKind.Columns, content, zlibCompression), jumps);
  }

  /** After the last `flush`. */
  finish(summary: Summary): Part[] {
    return [
      ['tallies', deflateRawSync(this.#tallies.out.take())],
      ['notable', deflateRawSync(this.#notable.out.take())],
      ['summary', deflateRawSync(toText(summary))],
    ];
  }

  #beginBlock(row: Row): void {
    const fromNs = row.time;
    if (this.#bytes + this.#tallies.out.length + this.#notable.out.length >= this.limits.bytes)
      this.#refuse(`${this.limits.bytes / 1e6} MB of packed events`, fromNs);
    this.#isInBlock = true;
    this.blocks.push({ index: this.count, seq: row.seq, fromNs });
  }

  #endBlock(block: Uint8Array, jumps: BlockContext['jumps']): Part[] {
    const place = this.blocks.length - 1;
    const context = zlibCompression.deflate(
      Buffer.from(toText({ nodes: this.#starts, jumps } satisfies BlockContext)),
    );
    this.#tallies.endBlock();
    this.#starts = new Map();
    this.#track = undefined;
    this.#isInBlock = false;
    this.#bytes += block.length + context.length;
    return [
      [`events-${place}`, block],
      [`context-${place}`, context],
    ];
  }

  #follow(origin: Origin, row: Row): void {
    if (!this.#isInBlock) this.#beginBlock(row);
    const track = origin.trackOf(row);
    if (track !== this.#track && track?.start && !this.#starts.has(track.place))
      this.#starts.set(track.place, track.start());
    this.#track = track;
    const frame = origin.follow(track, row);
    const node = track ? track.place : -1;
    const id = frame ? idKey(frame) : -1;
    const type = typeOf(row);
    this.#tallies.add(node, type, id);
    if (type === PRIMARY) this.#addFrame(track!, frame!, row.time);
    if ((1 << type) & NOTABLE_BITS) {
      if (this.#notable.count === this.limits.notable)
        this.#refuse(
          `${this.limits.notable.toLocaleString('en-US')} errors, faults and changes of counters`,
          row.time,
        );
      this.#notable.add(this.count, row.toEvent(), node, id);
    }
    this.lastSeq = row.seq;
    this.count++;
  }

  #addFrame({ bus, busTimeNs }: Track, frame: Frame, endNs: number): void {
    const meter = this.busyTimes.get(bus) ?? this.busyTimes.set(bus, new BusyMeter()).get(bus)!;
    meter.add(this.blocks.length - 1, endNs, Math.round(busTimeNs(frame)));
    this.onFrame?.(bus, frame, this.count, endNs);
  }

  #refuse(limit: string, timeNs: number): never {
    throw pageIsFull(this.name, limit, timeNs);
  }
}

export function pageIsFull(name: string, limit: string, timeNs: number): CanloomError {
  return invalidArgument(
    `${name} is too large for a page, which holds ${limit} and is full at ${formatDuration(timeNs)}: choose a part with --from and --to`,
  );
}
