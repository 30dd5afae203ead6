import { ByteWriter, type Frame } from '@canloom/codecs';
import { Records, type RecordType } from '../../events/records.js';
import { Cell, type Tape } from '../../events/tape.js';
import { FramePacker } from './frame-packer.js';
import { againstTime, COLUMNS, createColumns, FrameSource, MOVING } from './layout.js';
import { Shape } from './shape.js';

const LONGEST_RUN = 32;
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

  get isFull(): boolean {
    return this.count >= BLOCK_EVENTS || this.bytes >= BLOCK_BYTES;
  }

  /** Times must not step back. Only the first `seq` is stored. */
  add(tape: Tape, row: number): void {
    const timeNs = tape.time(row);
    const node = tape.node(row);
    if (this.count++ === 0) {
      this.#firstSeq = tape.seq(row);
      this.#firstNs = this.#timeNs = timeNs;
      this.#beginRun(node, timeNs);
    } else if (
      timeNs !== this.#timeNs ||
      node !== this.#node ||
      this.#shape.length === LONGEST_RUN
    ) {
      this.#endRun();
      this.#beginRun(node, timeNs);
    }
    const type = tape.record(row);
    const { cells } = tape;
    const at = row * Cell.Count + Cell.Numbers;
    this.#shape = this.#shape.followedBy(
      type.kind,
      this.#packPayload(type, tape, row),
      this.#pack(cells[at]!, type, 0),
      this.#pack(cells[at + 1]!, type, 1),
      this.#pack(cells[at + 2]!, type, 2),
      this.#pack(cells[at + 3]!, type, 3),
    );
  }

  /** Ends the block, which must have events. The result is valid until the next is taken. */
  take(): Uint8Array {
    const out = this.#content;
    this.#endRun();
    for (const value of [this.#firstSeq, this.#firstNs, this.count, this.#timeNs]) out.uint(value);
    for (const name of COLUMNS) {
      out.uint(this.#columns[name].length);
      out.bytes(this.#columns[name].take());
    }
    this.count = this.#definedShapes = 0;
    this.#block++;
    this.#frames.forget();
    if (this.#root.treeSize > MOST_SHAPES) this.#root = new Shape();
    return out.take();
  }

  #beginRun(node: number, timeNs: number): void {
    this.#columns.times.uint(timeNs - this.#timeNs);
    this.#timeNs = timeNs;
    this.#node = node;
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

  /** Returns what the shape has for it. */
  #pack(value: number, { movingBits, withTimeBits }: RecordType, place: number): number {
    const stored = withTimeBits & (1 << place) ? againstTime(value, this.#timeNs) : value;
    const small = stored & 0x7fff_ffff;
    if (small === stored && (small === 0 || (movingBits & (1 << place)) === 0)) return small;
    this.#columns.values.uint(stored);
    return MOVING;
  }

  #packPayload(type: RecordType, { payloads }: Tape, row: number): number {
    if (type === Records.tx) return this.#frames.addNew(payloads[row] as Frame);
    if (type.hasFrame) return this.#frames.add(payloads[row] as Frame);
    if (type.texts > 0)
      for (const text of payloads[row] as string[]) this.#columns.values.text(text);
    return FrameSource.None;
  }
}
