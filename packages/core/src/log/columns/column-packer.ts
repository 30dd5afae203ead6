import { ByteWriter, type Frame } from '@canloom/codecs';
import { isCounted, Records } from '../../events/records.js';
import type { Row } from '../../events/row.js';
import { FramePacker } from './frame-packer.js';
import {
  againstTime,
  COLUMNS,
  createColumns,
  FrameSource,
  MOVING,
  RECENT_FRAMES,
  writeTimeStep,
} from './layout.js';
import { Shape } from './shape.js';

const LONGEST_RUN = 32;
/** A shape holds 32-bit integers. */
const MOST_STEADY = 2 ** 31 - 1;
/** The tree serves from block to block, until it has this many shapes. */
const MOST_SHAPES = 2 ** 15;
const BLOCK_EVENTS = 2 ** 16;
const BLOCK_BYTES = 128 * 1024;

/**
 * Packs events into the content of a block. Those of one node at one instant are a run, which is
 * stored as the number of its shape; what varies goes into columns.
 */
export class ColumnPacker {
  count = 0;
  readonly #columns = createColumns(() => new ByteWriter());
  readonly #frames = new FramePacker(this.#columns.ids, this.#columns.data);
  readonly #content = new ByteWriter();
  #root = new Shape();
  /** Of the run so far. */
  #shape = this.#root;
  #block = 0;
  #definedShapes = 0;
  #firstSeq = 0;
  #firstNs = 0;
  #timeNs = 0;
  #node = 0;
  #errors = 0;
  /** Of the latest frame on a bus. */
  #trafficNs = 0;
  #trafficFrame = 0;

  /** Before compression. */
  get bytes(): number {
    return COLUMNS.reduce((sum, name) => sum + this.#columns[name].length, 0);
  }

  /** The other columns take a few bytes an event at most. */
  get isFull(): boolean {
    const { shapes, values, data } = this.#columns;
    return this.count >= BLOCK_EVENTS || shapes.length + values.length + data.length >= BLOCK_BYTES;
  }

  /** Times must not step back, and only a block's first `seq` is stored. */
  add(row: Row): void {
    const { record, time } = row;
    if (this.count++ === 0) this.#beginBlock(row);
    else if (
      time !== this.#timeNs ||
      row.nodeNumber !== this.#node ||
      this.#shape.length === LONGEST_RUN
    )
      this.#beginRun(row);
    const source = record.hasFrame || record.texts > 0 ? this.#packPayload(row) : FrameSource.None;
    if (row.isPrimary) this.#addTraffic(row);
    else if (isCounted(record.kind)) this.#errors++;
    let { a, b, c, d } = row;
    if (record.startsWithTime) a = againstTime(a, time);
    const moving = a + b + c + d > MOST_STEADY ? -1 : record.movingBits;
    if (moving !== 0) {
      if (moving & 1 && a !== 0) a = this.#move(a);
      if (moving & 2 && b !== 0) b = this.#move(b);
      if (moving & 4 && c !== 0) c = this.#move(c);
      if (moving & 8 && d !== 0) d = this.#move(d);
    }
    this.#shape = this.#shape.followedBy(record.kind, source, a | 0, b | 0, c | 0, d | 0);
  }

  /**
   * Ends the block, which must have events. The result is valid until the next is taken. Times before
   * 0, which no network has, are moved up so that the block starts there.
   */
  take(): Uint8Array {
    const shiftNs = Math.max(-this.#firstNs, 0);
    const out = this.#content;
    this.#endRun();
    for (const value of [
      this.#firstSeq,
      this.#firstNs + shiftNs,
      this.count,
      this.#timeNs + shiftNs,
      this.#errors,
    ])
      out.uint(value);
    for (const name of COLUMNS) {
      out.uint(this.#columns[name].length);
      out.bytes(this.#columns[name].take());
    }
    this.count = this.#definedShapes = this.#errors = this.#trafficFrame = 0;
    this.#block++;
    this.#frames.forget();
    if (this.#root.treeSize > MOST_SHAPES) this.#root = new Shape();
    this.#shape = this.#root;
    return out.take();
  }

  #beginBlock({ seq, time, nodeNumber }: Row): void {
    this.#firstSeq = seq;
    this.#firstNs = this.#timeNs = this.#trafficNs = time;
    this.#node = nodeNumber;
    writeTimeStep(this.#columns.times, 0);
  }

  #beginRun({ time, nodeNumber }: Row): void {
    this.#endRun();
    writeTimeStep(this.#columns.times, time - this.#timeNs);
    this.#timeNs = time;
    this.#node = nodeNumber;
    this.#shape = this.#root;
  }

  #endRun(): void {
    const shape = this.#shape;
    const { runs, shapes } = this.#columns;
    if (shape.numberedIn !== this.#block) {
      shape.numberedIn = this.#block;
      shape.number = this.#definedShapes++;
      shape.define(shapes);
    }
    runs.uint(this.#node);
    runs.uint(shape.number);
  }

  #addTraffic({ nodeNumber, time, c: delayNs }: Row): void {
    const { traffic } = this.#columns;
    const { named } = this.#frames;
    traffic.uint(nodeNumber);
    traffic.uint(delayNs);
    traffic.uint(named - this.#trafficFrame + RECENT_FRAMES);
    writeTimeStep(traffic, time - this.#trafficNs);
    this.#trafficNs = time;
    this.#trafficFrame = named;
  }

  /** Returns what the shape has in its place. */
  #move(value: number): number {
    this.#columns.values.uint(value);
    return MOVING;
  }

  #packPayload({ record, payload }: Row): number {
    if (record === Records.tx) return this.#frames.addNew(payload as Frame);
    if (record.hasFrame) return this.#frames.add(payload as Frame);
    for (const text of payload as string[]) this.#columns.values.text(text);
    return FrameSource.None;
  }
}
