import { type Dbc, dbcIdKey, type DbcMessage, type Frame, type SignalValue } from '@canloom/codecs';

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
  readonly message: DbcMessage | undefined;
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
  /** Why the latest frame did not give all its signals. */
  problem: string | undefined;
}

/** A row for each id, in bounded memory. Taking a frame does no work for the display. */
export class IdTable {
  /** Frames whose id found no room. */
  unlisted = 0;
  readonly #byKey = new Map<number, Row>();
  readonly #messages: Map<number, DbcMessage>;
  #rows: Row[] = [];
  #isSorted = true;

  constructor(private readonly dbc: Dbc | undefined) {
    this.#messages = new Map(dbc?.messages.map((message) => [dbcIdKey(message), message]));
  }

  add(bus: number, frame: Frame, timeNs: number): void {
    const row = this.#byKey.get(keyOf(bus, frame));
    if (row) return this.#update(row, frame, timeNs);
    if (this.#rows.length < MOST_ROWS) return this.#insert(bus, frame, timeNs);
    this.unlisted++;
  }

  /** By bus and then by id, with the 11-bit ones first. They go on changing. */
  rowsAt(nowNs: number): readonly Row[] {
    if (this.#rows.length === MOST_ROWS) this.#forget(nowNs - FORGET_NS);
    if (!this.#isSorted) this.#rows.sort((a, b) => keyOf(a.bus, a.frame) - keyOf(b.bus, b.frame));
    this.#isSorted = true;
    return this.#rows;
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
    this.#decode(row);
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
    this.#decode(row);
  }

  #decode(row: Row): void {
    if (row.message === undefined) return;
    row.problem = undefined;
    const decoded = this.dbc!.decode(row.frame, {
      partial: true,
      onProblem: ({ description }) => (row.problem = description),
    });
    Object.assign(row.signals, decoded?.signals);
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
