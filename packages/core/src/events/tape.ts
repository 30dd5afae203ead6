import { type Frame, sameFrame } from '@canloom/codecs';
import { sameValue } from '../collections/same-value.js';
import { Cell } from './cells.js';
import type { CanEvent } from './events.js';
import type { Head } from './fields.js';
import { RECORD_TYPES, Records, type RecordType, recordTypeOf } from './records.js';

const FRAME_KIND = Records.frame.kind;

/** What a record has beside its numbers. */
export type Payload = Frame | readonly string[] | undefined;

export interface NodeName {
  readonly name: string;
  readonly bus: string;
}

/** A small integer that went through a float would stay boxed in every event that holds it. */
const unboxed = (value: number): number => ((value | 0) === value ? value | 0 : value);

/**
 * Events as rows of stored numbers, so that recording, verifying and reading need not build an
 * object for each. A node is its place in `nodes` counting from 1, or 0 for none.
 */
export class Tape {
  size = 0;
  cells = new Float64Array(64 * Cell.Count);
  readonly payloads: Payload[] = new Array<undefined>(64).fill(undefined);
  readonly #head: Head = { seq: 0, time: 0, node: '', bus: '' };

  constructor(readonly nodes: readonly NodeName[]) {}

  /** Rows may be set in any order. */
  set(
    row: number,
    seq: number,
    time: number,
    kind: number,
    node: number,
    a: number,
    b: number,
    c: number,
    d: number,
  ): void {
    if (row >= this.payloads.length) this.#grow(row);
    if (row >= this.size) this.size = row + 1;
    const { cells } = this;
    const at = row * Cell.Count;
    cells[at + Cell.Seq] = seq;
    cells[at + Cell.Time] = time;
    cells[at + Cell.Kind] = kind;
    cells[at + Cell.Node] = node;
    cells[at + Cell.Numbers] = a;
    cells[at + Cell.Numbers + 1] = b;
    cells[at + Cell.Numbers + 2] = c;
    cells[at + Cell.Numbers + 3] = d;
  }

  /** `stored` has what each field of the type stores. */
  setFields(
    row: number,
    seq: number,
    time: number,
    type: RecordType,
    node: number,
    stored: readonly unknown[],
  ): void {
    this.set(row, seq, time, type.kind, node, 0, 0, 0, 0);
    const texts: string[] = [];
    this.payloads[row] = texts;
    type.fields.forEach(({ holds }, index) => {
      if (holds === 'text') texts.push(stored[index] as string);
      else if (holds === 'frame') this.payloads[row] = stored[index] as Frame;
      else
        this.cells[row * Cell.Count + Cell.Numbers + type.places[index]!] = stored[index] as number;
    });
  }

  setEvent(row: number, event: CanEvent, node: number): void {
    const type = recordTypeOf(event);
    this.setFields(row, event.seq, event.time, type, node, storedFields(type, event));
  }

  /** Appends a row of another tape with the same nodes. */
  push(from: Tape, row: number): void {
    const to = this.size++;
    if (to >= this.payloads.length) this.#grow(to);
    for (let cell = 0; cell < Cell.Count; cell++)
      this.cells[to * Cell.Count + cell] = from.cells[row * Cell.Count + cell]!;
    this.payloads[to] = from.payloads[row];
  }

  /** Gives a row another place among the events. */
  restamp(row: number, seq: number, time: number): void {
    this.cells[row * Cell.Count + Cell.Seq] = seq;
    this.cells[row * Cell.Count + Cell.Time] = time;
  }

  seq(row: number): number {
    return unboxed(this.cells[row * Cell.Count + Cell.Seq]!);
  }

  time(row: number): number {
    return this.cells[row * Cell.Count + Cell.Time]!;
  }

  node(row: number): number {
    return this.cells[row * Cell.Count + Cell.Node]! | 0;
  }

  kind(row: number): number {
    return this.cells[row * Cell.Count + Cell.Kind]! | 0;
  }

  record(row: number): RecordType {
    return RECORD_TYPES[this.kind(row)]!;
  }

  /** As it is stored, by its place among the numbers of its record. */
  number(row: number, place: number): number {
    return unboxed(this.cells[row * Cell.Count + Cell.Numbers + place]!);
  }

  /** The frame that the event carries in its own fields. */
  frame(row: number): Frame | undefined {
    return this.record(row).hasFrame ? (this.payloads[row] as Frame) : undefined;
  }

  /** Whether it is the one event that stands for a frame on a bus. */
  isPrimary(row: number): boolean {
    const at = row * Cell.Count;
    return (
      this.cells[at + Cell.Kind] === FRAME_KIND && (this.cells[at + Cell.Numbers + 1]! & 1) !== 0
    );
  }

  event(row: number): CanEvent {
    const type = this.record(row);
    const head = this.#head;
    const node = this.node(row) === 0 ? undefined : this.nodes[this.node(row) - 1];
    head.seq = this.seq(row);
    head.time = this.time(row);
    // Only faults and links are of no node, and their types allow null.
    head.node = node ? node.name : (null as never);
    head.bus = node ? node.bus : '';
    const { length } = type.fields;
    return type.build(
      head,
      length > 0 ? this.#load(row, type, 0) : undefined,
      length > 1 ? this.#load(row, type, 1) : undefined,
      length > 2 ? this.#load(row, type, 2) : undefined,
      length > 3 ? this.#load(row, type, 3) : undefined,
      length > 4 ? this.#load(row, type, 4) : undefined,
    );
  }

  events(): CanEvent[] {
    return Array.from({ length: this.size }, (_, row) => this.event(row));
  }

  /** How many rows in a row, up to `most`, equal those of another tape. Equal rows give equal events. */
  countEqual(row: number, other: Tape, otherRow: number, most: number): number {
    const ours = this.cells;
    const theirs = other.cells;
    const shift = (otherRow - row) * Cell.Count;
    for (let count = 0, at = row * Cell.Count; count < most; count++) {
      const { hasFrame, texts } = RECORD_TYPES[ours[at + Cell.Kind]! | 0]!;
      for (const end = at + Cell.Count; at < end; at++)
        if (ours[at] !== theirs[at + shift]) return count;
      if (!hasFrame && texts === 0) continue;
      const payload = this.payloads[row + count];
      const otherPayload = other.payloads[otherRow + count];
      if (
        !(hasFrame
          ? sameFrame(payload as Frame, otherPayload as Frame)
          : sameValue(payload, otherPayload))
      )
        return count;
    }
    return most;
  }

  #load(row: number, { fields, places }: RecordType, index: number): unknown {
    const { holds, load } = fields[index]!;
    if (holds === 'frame') return this.payloads[row];
    if (holds === 'text') return (this.payloads[row] as string[])[places[index]!];
    const stored = this.number(row, places[index]!);
    return load ? load(stored as never, this.#head) : stored;
  }

  #grow(row: number): void {
    const cells = new Float64Array(2 * row * Cell.Count);
    cells.set(this.cells);
    this.cells = cells;
    while (this.payloads.length < 2 * row) this.payloads.push(undefined);
  }
}

/** What each field of the type stores of this event. */
export function storedFields({ fields }: RecordType, event: CanEvent): unknown[] {
  return fields.map(({ name, store }) =>
    store(event[name as keyof CanEvent] as never, event as never),
  );
}
