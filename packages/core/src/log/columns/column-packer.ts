import { ByteWriter, type Frame } from '@canloom/codecs';
import { Cell } from '../../events/cells.js';
import { RECORD_TYPES, Records, type RecordType } from '../../events/records.js';
import type { Payload, Tape } from '../../events/tape.js';
import { FramePacker } from './frame-packer.js';
import { againstTime, COLUMNS, createColumns, FrameSource, MOVING } from './layout.js';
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

  /** Before compression. */
  get bytes(): number {
    const { shapes, runs, times, values, ids, data } = this.#columns;
    return shapes.length + runs.length + times.length + values.length + ids.length + data.length;
  }

  /** The other columns take a few bytes an event at most. */
  get isFull(): boolean {
    return (
      this.count >= BLOCK_EVENTS ||
      this.#columns.values.length + this.#columns.data.length >= BLOCK_BYTES
    );
  }

  /** Takes the rows from `first` up to `end`. Times must not step back, and only a block's first `seq` is stored. */
  add(tape: Tape, first: number, end: number): void {
    const { cells, payloads } = tape;
    let shape = this.#shape;
    if (this.count === 0) this.#beginBlock(tape, first);
    for (let row = first, at = first * Cell.Count; row < end; row++, at += Cell.Count) {
      const timeNs = cells[at + Cell.Time]!;
      const node = cells[at + Cell.Node]! | 0;
      if (timeNs !== this.#timeNs || node !== this.#node || shape.length === LONGEST_RUN) {
        this.#endRun(shape);
        this.#columns.times.uint(timeNs - this.#timeNs);
        this.#timeNs = timeNs;
        this.#node = node;
        shape = this.#root;
      }
      const kind = cells[at + Cell.Kind]! | 0;
      const type = RECORD_TYPES[kind]!;
      const source =
        type.hasFrame || type.texts > 0 ? this.#packPayload(type, payloads[row]) : FrameSource.None;
      let a = cells[at + Cell.Numbers]!;
      let b = cells[at + Cell.Numbers + 1]!;
      let c = cells[at + Cell.Numbers + 2]!;
      let d = cells[at + Cell.Numbers + 3]!;
      if (type.startsWithTime) a = againstTime(a, timeNs);
      const moving = a + b + c + d > MOST_STEADY ? -1 : type.movingBits;
      if (moving & 1 && a !== 0) a = this.#move(a);
      if (moving & 2 && b !== 0) b = this.#move(b);
      if (moving & 4 && c !== 0) c = this.#move(c);
      if (moving & 8 && d !== 0) d = this.#move(d);
      shape = shape.followedBy(kind, source, a | 0, b | 0, c | 0, d | 0);
    }
    this.#shape = shape;
    this.count += end - first;
  }

  /**
   * Ends the block, which must have events. The result is valid until the next is taken. Times before
   * 0, which no network has, are moved up so that the block starts there.
   */
  take(): Uint8Array {
    const shiftNs = Math.max(-this.#firstNs, 0);
    const out = this.#content;
    this.#endRun(this.#shape);
    for (const value of [
      this.#firstSeq,
      this.#firstNs + shiftNs,
      this.count,
      this.#timeNs + shiftNs,
    ])
      out.uint(value);
    for (const name of COLUMNS) {
      out.uint(this.#columns[name].length);
      out.bytes(this.#columns[name].take());
    }
    this.count = this.#definedShapes = 0;
    this.#block++;
    this.#frames.forget();
    if (this.#root.treeSize > MOST_SHAPES) this.#root = new Shape();
    this.#shape = this.#root;
    return out.take();
  }

  #beginBlock(tape: Tape, row: number): void {
    this.#firstSeq = tape.seq(row);
    this.#firstNs = this.#timeNs = tape.time(row);
    this.#node = tape.node(row);
    this.#columns.times.uint(0);
  }

  #endRun(shape: Shape): void {
    const { runs, shapes } = this.#columns;
    if (shape.numberedIn !== this.#block) {
      shape.numberedIn = this.#block;
      shape.number = this.#definedShapes++;
      shape.define(shapes);
    }
    runs.uint(this.#node);
    runs.uint(shape.number);
  }

  /** Returns what the shape has in its place. */
  #move(value: number): number {
    this.#columns.values.uint(value);
    return MOVING;
  }

  #packPayload(type: RecordType, payload: Payload): number {
    if (type === Records.tx) return this.#frames.addNew(payload as Frame);
    if (type.hasFrame) return this.#frames.add(payload as Frame);
    for (const text of payload as string[]) this.#columns.values.text(text);
    return FrameSource.None;
  }
}
