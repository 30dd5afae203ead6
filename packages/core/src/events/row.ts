import { createFrame, type Frame, sameFrame } from '@canloom/codecs';
import { sameValue } from '../collections/same-value.js';
import type { CanEvent } from './events.js';
import type { Head } from './fields.js';
import { Records, type RecordType, recordTypeOf, storedFields } from './records.js';
/** What a record has beside its numbers. */
export type Payload = Frame | readonly string[] | undefined;

export interface NodeName {
  readonly name: string;
  readonly bus: string;
}

/** A small integer that went through a float would stay boxed in every event that holds it. */
const unboxed = (value: number): number => ((value | 0) === value ? value | 0 : value);

/**
 * An event as its record stores it. Rows are filled again and again, so that recording, verifying
 * and reading need not make an object for each event.
 */
export class Row implements Head {
  seq = 0;
  time = 0;
  record: RecordType = Records.timer;
  /** The node's place in `nodes`, counting from 1; 0 for none. */
  nodeNumber = 0;
  /** The record's numbers in their order. Those that it lacks are 0. */
  a = 0;
  b = 0;
  c = 0;
  d = 0;
  /** Left over from an earlier event, unless the record has a frame or texts. */
  payload: Payload = undefined;

  constructor(private readonly nodes: readonly NodeName[]) {}

  get node(): string {
    // Only outside events are of no node, and their types allow null.
    return this.nodeNumber === 0 ? (null as never) : this.nodes[this.nodeNumber - 1]!.name;
  }

  get bus(): string {
    return this.nodes[this.nodeNumber - 1]!.bus;
  }

  /** The frame that the event carries in its own fields. */
  get frame(): Frame | undefined {
    return this.record.hasFrame ? (this.payload as Frame) : undefined;
  }

  /** Whether it is the one event that stands for a frame on a bus. */
  get isPrimary(): boolean {
    return this.record === Records.frame && (this.b & 1) !== 0;
  }

  place(seq: number, time: number, nodeNumber: number): this {
    this.seq = seq;
    this.time = time;
    this.nodeNumber = nodeNumber;
    return this;
  }

  set(record: RecordType, a: number, b: number, c: number, d: number): this {
    this.record = record;
    this.a = a;
    this.b = b;
    this.c = c;
    this.d = d;
    return this;
  }

  /** `stored` has what each field of the record stores. */
  setFields(record: RecordType, stored: readonly unknown[]): this {
    const numbers: number[] = [];
    const texts: string[] = [];
    this.payload = texts;
    record.fields.forEach(({ holds }, index) => {
      if (holds === 'number') numbers.push(stored[index] as number);
      else if (holds === 'text') texts.push(stored[index] as string);
      else this.payload = stored[index] as Frame;
    });
    const [a = 0, b = 0, c = 0, d = 0] = numbers;
    return this.set(record, a, b, c, d);
  }

  setEvent(event: CanEvent, nodeNumber: number): this {
    const record = recordTypeOf(event);
    return this.place(event.seq, event.time, nodeNumber).setFields(
      record,
      storedFields(record, event),
    );
  }

  number(place: number): number {
    if (place < 2) return unboxed(place === 0 ? this.a : this.b);
    return unboxed(place === 2 ? this.c : this.d);
  }

  /** For users' code, which may write to the data: the events of one frame share theirs. */
  toOwnEvent(): CanEvent {
    const { frame } = this;
    if (frame) this.payload = createFrame(frame);
    return this.toEvent();
  }

  toEvent(): CanEvent {
    const { build, fields } = this.record;
    const { length } = fields;
    return build(
      this,
      length > 0 ? this.#load(0) : undefined,
      length > 1 ? this.#load(1) : undefined,
      length > 2 ? this.#load(2) : undefined,
      length > 3 ? this.#load(3) : undefined,
      length > 4 ? this.#load(4) : undefined,
    );
  }

  /** Equal rows give equal events. */
  equals(other: Row): boolean {
    const { record } = this;
    const isInPlace =
      this.seq === other.seq && this.time === other.time && this.nodeNumber === other.nodeNumber;
    if (!isInPlace || record !== other.record) return false;
    if (this.a !== other.a || this.b !== other.b || this.c !== other.c || this.d !== other.d)
      return false;
    if (record.hasFrame) return sameFrame(this.payload as Frame, other.payload as Frame);
    return record.texts === 0 || sameValue(this.payload, other.payload);
  }

  #load(index: number): unknown {
    const { fields, places } = this.record;
    const { holds, load } = fields[index]!;
    if (holds === 'frame') return this.payload;
    if (holds === 'text') return (this.payload as string[])[places[index]!];
    const stored = this.number(places[index]!);
    return load ? load(stored as never, this) : stored;
  }
}
