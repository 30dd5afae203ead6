import { type Dbc, dbcIdKey, type DbcMessage, type Frame, type SignalValue } from '@canloom/codecs';
import { MessageDecoder, type Protocol, type WholeMessage } from '@canloom/protocols';

export const MOST_ROWS = 10_000;
/** In a full table, rows that are silent for this long make room. */
const FORGET_NS = 10e9;
const RATE_SPAN_NS = 1e9;
/** Frames that came in one read have one stamp, so a shorter span says nothing of their rate. */
const LEAST_RATE_SPAN_NS = 100e6;
const SILENT_PERIODS = 3;

/** What is known of one id on one bus. */
export interface Row {
  /** The place of its bus among the network's. */
  readonly bus: number;
  message: DbcMessage | undefined;
  frame: Frame;
  timeNs: number;
  count: number;
  /** When each byte last changed; as long as the longest frame so far. */
  readonly changedAtNs: number[];
  /** Frames a second, over the latest span. */
  rate: number | undefined;
  spanStartNs: number;
  spanFrames: number;
  /** The latest value of each, whichever branch of a multiplexed message it is in. */
  readonly signals: Record<string, SignalValue | undefined>;
  /** Those whose numbers say "not available". */
  unavailable?: readonly string[];
  /** Why the latest frame did not give all its signals. */
  problem: string | undefined;
}

interface Arrival {
  readonly bus: number;
  readonly channel: string;
  readonly frame: Frame;
  readonly time: number;
}

/** A row for each id, in bounded memory. Taking a frame does no work for the display. */
export class IdTable {
  /** Frames whose id found no room. */
  unlisted = 0;
  /** Long messages that did not come whole. */
  lost = 0;
  readonly #byKey = new Map<number, Row>();
  readonly #messages: Map<number, DbcMessage>;
  readonly #decoder: MessageDecoder<Arrival> | undefined;
  #rows: Row[] = [];
  #isSorted = true;
  /** Of the frame that is being decoded. */
  #problem: string | undefined;

  constructor(dbc: Dbc | undefined, protocol?: Protocol) {
    this.#messages = new Map(dbc?.messages.map((message) => [dbcIdKey(message), message]));
    this.#decoder =
      dbc &&
      new MessageDecoder(
        dbc,
        {
          protocol,
          partial: true,
          onProblem: ({ kind, description }) => {
            if (kind !== 'unknown-id') this.#problem = description;
          },
          onLoss: () => this.lost++,
        },
        (decoded) => this.#show(decoded),
      );
  }

  add(bus: number, frame: Frame, timeNs: number): void {
    this.#count(bus, frame, timeNs);
    this.#problem = undefined;
    this.#decoder?.push({ bus, channel: String(bus), frame, time: timeNs });
  }

  /** By bus and then by id, with the 11-bit ones first. They go on changing. */
  rowsAt(nowNs: number): readonly Row[] {
    if (this.#rows.length === MOST_ROWS) this.#forget(nowNs - FORGET_NS);
    if (!this.#isSorted) this.#rows.sort((a, b) => keyOf(a.bus, a.frame) - keyOf(b.bus, b.frame));
    this.#isSorted = true;
    return this.#rows;
  }

  #count(bus: number, frame: Frame, timeNs: number): void {
    const row = this.#byKey.get(keyOf(bus, frame));
    if (row) return this.#update(row, frame, timeNs);
    if (this.#rows.length < MOST_ROWS) return this.#insert(bus, frame, timeNs);
    this.unlisted++;
  }

  #insert(bus: number, frame: Frame, timeNs: number): void {
    const row: Row = {
      bus,
      message: this.#messages.get(dbcIdKey(frame)),
      frame,
      timeNs,
      count: 1,
      changedAtNs: Array.from(frame.data, () => -Infinity),
      rate: undefined,
      spanStartNs: timeNs,
      spanFrames: 0,
      signals: Object.create(null) as Row['signals'],
      problem: undefined,
    };
    this.#byKey.set(keyOf(bus, frame), row);
    this.#rows.push(row);
    this.#isSorted = false;
  }

  #update(row: Row, frame: Frame, timeNs: number): void {
    const [before, { data }] = [row.frame.data, frame];
    for (let index = 0; index < data.length; index++) {
      if (data[index] !== before[index]) row.changedAtNs[index] = timeNs;
    }
    // A request must not wipe out the answer that shares its id.
    if (!frame.remote || row.frame.remote) row.frame = frame;
    row.timeNs = timeNs;
    row.count++;
    row.spanFrames++;
    const spanNs = timeNs - row.spanStartNs;
    const isFirstSpan = row.spanFrames === row.count - 1;
    if (spanNs >= (isFirstSpan ? LEAST_RATE_SPAN_NS : RATE_SPAN_NS))
      row.rate = (row.spanFrames * 1e9) / spanNs;
    if (spanNs >= RATE_SPAN_NS) [row.spanStartNs, row.spanFrames] = [timeNs, 0];
  }

  #show({ item, whole, definition, signals, unavailable }: WholeMessage<Arrival>): void {
    // A transfer has a row of its own, by the id that one frame of it would have.
    if (whole.id !== item.frame.id)
      this.#count(item.bus, { ...whole, data: whole.data.subarray(0, 8) }, item.time);
    const row = this.#byKey.get(keyOf(item.bus, whole));
    if (row === undefined) return;
    Object.assign(row, { message: definition, problem: this.#problem, unavailable });
    Object.assign(row.signals, signals);
  }

  #forget(beforeNs: number): void {
    this.#rows = this.#rows.filter(
      (row) => row.timeNs >= beforeNs || !this.#byKey.delete(keyOf(row.bus, row.frame)),
    );
  }
}

/** It has missed several of its turns, and at least a second. */
export function isSilent({ rate, timeNs }: Row, nowNs: number): boolean {
  return nowNs - timeNs > Math.max(RATE_SPAN_NS, rate ? (SILENT_PERIODS * 1e9) / rate : 0);
}

/** A row that no longer changes. */
export function copyRow(row: Row): Row {
  const signals = Object.assign(Object.create(null) as Row['signals'], row.signals);
  return { ...row, changedAtNs: [...row.changedAtNs], signals };
}

function keyOf(bus: number, { id, extended }: Frame): number {
  return (2 * bus + Number(extended)) * 2 ** 29 + id;
}
