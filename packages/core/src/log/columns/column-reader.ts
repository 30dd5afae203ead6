import { ByteReader, createFrame, type Frame, invalidArgument } from '@canloom/codecs';
import { EVENT_BITS } from '../../events/events.js';
import type { NodeName, Payload, Row } from '../../events/row.js';
import type { Tape } from '../../events/tape.js';
import { checkRow } from '../check-row.js';
import { FrameReader } from './frame-reader.js';
import {
  againstTime,
  type Columns,
  COLUMNS,
  createColumns,
  FrameSource,
  MAX_BLOCK_EVENTS,
  MOVING,
  readTimeStep,
  RECENT_FRAMES,
} from './layout.js';
import { type EventChoice, readShape, type ReadShape, type Step } from './read-shape.js';
import { TrafficCursor } from './traffic-cursor.js';

export type MakeEntry<Entry> = (wireTime: number, bus: string, frame: Frame) => Entry;

const UNLIKE_ITS_HEAD = 'its columns do not hold what its head says';

/** Reads the content of a block of columns. Throws a `CanloomError` for one that is malformed. */
export class ColumnReader {
  readonly seq: number;
  readonly fromNs: number;
  readonly count: number;
  readonly toNs: number;
  /** Of kinds that this release does not know. */
  skippedRecords = 0;
  readonly #columns: Columns<ByteReader>;
  /** Of bus errors, and of kinds above 25. A reader of traffic must see those too. */
  readonly #errors: number;
  readonly #frames: FrameReader;
  readonly #traffic: TrafficCursor;
  /** The number of the frame that was named last. */
  #named = -1;
  #errorsPassed = 0;
  readonly #shapes: ReadShape[] = [];
  #passed = 0;
  #timeNs: number;

  /** Reads no more than the head. */
  constructor(content: Uint8Array) {
    const source = new ByteReader(content);
    this.seq = source.uint();
    this.fromNs = source.uint();
    this.count = source.uint();
    this.toNs = source.uint();
    this.#errors = source.uint();
    if (this.count > MAX_BLOCK_EVENTS)
      throw invalidArgument(`it holds over ${MAX_BLOCK_EVENTS} events`);
    if (this.toNs < this.fromNs || !Number.isSafeInteger(this.toNs + this.seq + this.count))
      throw invalidArgument('its times are out of range');
    this.#timeNs = this.fromNs;
    this.#columns = createColumns(() => new ByteReader(source.sized()));
    this.#frames = new FrameReader(this.#columns.ids, this.#columns.data);
    this.#traffic = new TrafficCursor(this.#columns.traffic, this.fromNs);
  }

  get isDone(): boolean {
    return this.#columns.runs.done;
  }

  /** In place of `unpack`: makes something of each frame on a bus. Undefined if the block has errors, too. */
  traffic<Entry>(nodes: readonly NodeName[], make: MakeEntry<Entry>): Entry[] | undefined {
    if (this.#errors > 0) return undefined;
    const cursor = this.#traffic;
    const entries: Entry[] = [];
    // Equal frames may be stored once, but each entry has its own.
    const given = new Array<number>(RECENT_FRAMES).fill(-1);
    while (cursor.next()) {
      const node = nodes[cursor.nodeNumber - 1];
      if (
        node === undefined ||
        cursor.timeNs > this.toNs ||
        entries.length === this.count ||
        cursor.frameNumber >= this.count
      )
        throw invalidArgument(UNLIKE_ITS_HEAD);
      const { frameNumber, timeNs, delayNs } = cursor;
      const frame = this.#frames.get(frameNumber);
      const isGiven = given[frameNumber % RECENT_FRAMES] === frameNumber;
      given[frameNumber % RECENT_FRAMES] = frameNumber;
      entries.push(
        make(Math.max(timeNs - delayNs, 0), node.bus, isGiven ? createFrame(frame) : frame),
      );
    }
    return entries;
  }

  /** Goes on with the same choice, into the rows of this tape, until it has `enough` of them or is done. */
  unpack(tape: Tape, choice: EventChoice, enough = Infinity): Row[] {
    const { runs, times } = this.#columns;
    const shapes = this.#shapes;
    let passed = this.#passed;
    let timeNs = this.#timeNs;
    for (tape.size = 0; !runs.done && tape.size < enough;) {
      const node = runs.uint();
      const number = runs.uint();
      if (number === shapes.length)
        shapes.push(readShape(this.#columns.shapes, this.count - passed, choice));
      const shape = shapes[number];
      if (shape === undefined) throw invalidArgument(`there is no shape ${number}`);
      if (node === 0 ? shape.needsNode : node > tape.nodes.length || shape.needsNoNode)
        throw invalidArgument(`event ${this.seq + passed} is of no known node`);
      timeNs += readTimeStep(times);
      if (passed + shape.length > this.count || timeNs > this.toNs)
        throw invalidArgument(UNLIKE_ITS_HEAD);
      const { steps } = shape;
      for (let each = 0; each < steps.length; each++)
        this.#take(steps[each]!, tape, this.seq + passed, timeNs, node);
      passed += shape.length;
      this.skippedRecords += shape.unknown;
      this.#errorsPassed += shape.errors;
    }
    this.#passed = passed;
    this.#timeNs = timeNs;
    if (runs.done) this.#checkEnd(choice);
    return tape.rows;
  }

  #checkEnd({ types }: EventChoice): void {
    const isUsedUp = COLUMNS.every(
      (name) =>
        this.#columns[name].done || (name === 'traffic' && (types & EVENT_BITS.frame) === 0),
    );
    const addsUp =
      this.#passed === this.count &&
      this.#timeNs === this.toNs &&
      this.#errorsPassed + this.skippedRecords === this.#errors;
    if (!isUsedUp || !addsUp) throw invalidArgument(UNLIKE_ITS_HEAD);
  }

  /** Readers of traffic take that column at its word. */
  #checkTraffic({ seq, nodeNumber, time, c: delayNs }: Row): void {
    const cursor = this.#traffic;
    const isSame =
      cursor.next() &&
      cursor.nodeNumber === nodeNumber &&
      cursor.timeNs === time &&
      cursor.delayNs === delayNs &&
      cursor.frameNumber === this.#named;
    if (!isSame) throw invalidArgument(`its list of frames differs from event ${seq}`);
  }

  #take(step: Step, tape: Tape, runSeq: number, timeNs: number, node: number): void {
    const { wanted } = step;
    const payload = step.hasPayload ? this.#readPayload(step) : undefined;
    const { values } = this.#columns;
    const a = step.a === MOVING ? values.uint() : step.a;
    const b = step.b === MOVING ? values.uint() : step.b;
    const c = step.c === MOVING ? values.uint() : step.c;
    const d = step.d === MOVING ? values.uint() : step.d;
    for (let left = step.unknownValues; left > 0; left--) values.uint();
    if (wanted === undefined) return;
    const row = tape
      .next()
      .place(runSeq + step.place, timeNs, node)
      .set(wanted, step.startsWithTime ? againstTime(a, timeNs) : a, b, c, d);
    if (payload !== undefined) row.payload = payload;
    if (step.needsCheck) checkRow(row);
    if (row.isPrimary) this.#checkTraffic(row);
  }

  #readPayload({ frameSource, texts, wanted }: Step): Payload {
    const frames = this.#frames;
    if (frameSource >= FrameSource.New) this.#named = frames.count + FrameSource.New - frameSource;
    const frame = frameSource === FrameSource.None ? undefined : frames.get(this.#named);
    if (texts === 0) return frame;
    const read = [];
    while (read.length < texts) read.push(this.#columns.values.text());
    return wanted?.hasFrame ? frame : read;
  }
}
