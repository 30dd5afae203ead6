import { ByteReader, type Frame, invalidArgument } from '@canloom/codecs';
import type { Payload, Tape } from '../../events/tape.js';
import { checkRow } from '../check-row.js';
import {
  againstTime,
  type Columns,
  createColumns,
  FrameSource,
  MAX_BLOCK_EVENTS,
  MOVING,
} from './layout.js';
import { readShape, type ReadShape, type EventChoice, type Step } from './read-shape.js';

/** Reads the content of a block of columns. Throws a `CanloomError` for one that is malformed. */
export class ColumnReader {
  readonly seq: number;
  readonly fromNs: number;
  readonly count: number;
  readonly toNs: number;
  /** Of kinds that this release does not know. */
  skippedRecords = 0;
  readonly #columns: Columns<ByteReader>;
  /** The latest frame of each header. */
  readonly #latest: Frame[] = [];
  readonly #frames: Frame[] = [];
  #frame: Frame | undefined;

  /** Reads no more than the head. */
  constructor(content: Uint8Array) {
    const source = new ByteReader(content);
    this.seq = source.uint();
    this.fromNs = source.uint();
    this.count = source.uint();
    this.toNs = source.uint();
    if (this.count > MAX_BLOCK_EVENTS)
      throw invalidArgument(`it holds over ${MAX_BLOCK_EVENTS} events`);
    if (this.toNs < this.fromNs || !Number.isSafeInteger(this.toNs + this.seq + this.count))
      throw invalidArgument('its times are out of range');
    this.#columns = createColumns(() => new ByteReader(source.sized()));
  }

  /** Replaces what the tape holds. It can be done once. */
  unpack(tape: Tape, choice: EventChoice): void {
    const { runs, times } = this.#columns;
    const shapes: ReadShape[] = [];
    let passed = 0;
    let timeNs = this.fromNs;
    tape.size = 0;
    while (!runs.done) {
      const node = runs.uint();
      const number = runs.uint();
      if (number === shapes.length)
        shapes.push(readShape(this.#columns.shapes, this.count - passed, choice));
      const shape = shapes[number];
      if (shape === undefined) throw invalidArgument(`there is no shape ${number}`);
      if (node === 0 ? shape.needsNode : node > tape.nodes.length || shape.hasLink)
        throw invalidArgument(`event ${this.seq + passed} is of no known node`);
      if (passed + shape.length > this.count) break;
      timeNs += times.uint();
      for (const step of shape.steps)
        this.#take(step, tape, this.seq + passed + step.place, timeNs, node);
      passed += shape.length;
      this.skippedRecords += shape.unknown;
    }
    if (
      passed !== this.count ||
      timeNs !== this.toNs ||
      !Object.values(this.#columns).every(({ done }) => done)
    )
      throw invalidArgument('its columns do not hold what its head says');
  }

  #take(step: Step, tape: Tape, seq: number, timeNs: number, node: number): void {
    const { wanted } = step;
    const payload = step.hasPayload ? this.#readPayload(step) : undefined;
    const { values } = this.#columns;
    const a = step.a === MOVING ? values.uint() : step.a;
    const b = step.b === MOVING ? values.uint() : step.b;
    const c = step.c === MOVING ? values.uint() : step.c;
    const d = step.d === MOVING ? values.uint() : step.d;
    for (let left = step.unknownValues; left > 0; left--) values.uint();
    if (wanted === undefined) return;
    const row = tape.size;
    tape.set(
      row,
      seq,
      timeNs,
      wanted.kind,
      node,
      step.startsWithTime ? againstTime(a, timeNs) : a,
      b,
      c,
      d,
    );
    if (payload !== undefined) tape.payloads[row] = payload;
    if (step.needsCheck) checkRow(tape, row);
  }

  #readPayload({ frameSource, texts, wanted }: Step): Payload {
    if (frameSource === FrameSource.New) this.#frames.push((this.#frame = this.#readFrame()));
    else if (frameSource > FrameSource.New)
      this.#frame = this.#frames.at(FrameSource.New - frameSource);
    if (frameSource !== FrameSource.None && this.#frame === undefined)
      throw invalidArgument('an event names a frame that has not come');
    if (texts === 0) return this.#frame;
    const read = [];
    while (read.length < texts) read.push(this.#columns.values.text());
    return wanted?.hasFrame ? this.#frame : read;
  }

  #readFrame(): Frame {
    const { ids, data } = this.#columns;
    const number = ids.uint();
    const before = number === this.#latest.length ? ids.frameHeader() : this.#latest[number];
    if (before === undefined) throw invalidArgument(`there is no frame header ${number}`);
    const { id, extended, remote, fd, brs, esi, dlc } = before;
    return (this.#latest[number] = {
      id,
      extended,
      remote,
      fd,
      brs,
      esi,
      dlc,
      data: data.xored(before.data),
    });
  }
}
