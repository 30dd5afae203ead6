import {
  createDbc,
  type Dbc,
  type DbcMessage,
  type DbcSignal,
  type Frame,
  type SignalValue,
} from '@canloom/codecs';
import { idKey } from '@canloom/core';
import type { SignalChoice } from '../../content/content.js';
import type { Overview } from './overview.js';
import type { Recording } from './recording.js';
import { lastUpTo } from './search.js';

/** A cyclic message is taken to be missing after this many of its periods. */
const MISSED_PERIODS = 5;
const PARTIAL = { partial: true };

/** A signal on a bus. There is one object for each, so they can be compared. */
export interface Signal {
  readonly bus: number;
  readonly message: DbcMessage;
  readonly signal: DbcSignal;
}

export interface Series {
  readonly time: number[];
  /** NaN while the message is missing. */
  readonly value: number[];
  /** The frames that have the signal. */
  readonly frames: number[];
}

export class Signals {
  readonly all: readonly Signal[];
  readonly #dbc: Dbc;
  readonly #ofMessage: ReadonlyMap<number, Signal[]>[];

  constructor(
    private readonly recording: Recording,
    private readonly overview: Overview,
  ) {
    const messages = [...overview.messages.values()].sort((a, b) => idKey(a) - idKey(b));
    const blank = { version: '', nodes: [], comment: undefined, warnings: [] };
    this.#dbc = createDbc({ ...blank, messages, valueTables: new Map(), attributes: new Map() });
    this.#ofMessage = overview.traffic.map(({ byId }, bus) => {
      const heard = messages.filter((message) => byId.has(idKey(message)));
      return new Map(
        heard.map((message) => [
          idKey(message),
          message.signals.map((signal) => ({ bus, message, signal })),
        ]),
      );
    });
    this.all = this.#ofMessage.flatMap((ofBus) => [...ofBus.values()].flat());
  }

  find(choice: SignalChoice): Signal | undefined {
    return this.all.find(
      ({ bus, message, signal }) =>
        this.recording.summary.buses[bus]!.name === choice.bus &&
        message.name === choice.message &&
        signal.name === choice.signal,
    );
  }

  /** Those that the frame has, in the order of the DBC file. */
  decode(bus: number, frame: Frame): [Signal, SignalValue][] {
    const values = this.#dbc.decode(frame, PARTIAL)?.signals ?? {};
    return (this.#ofMessage[bus]!.get(idKey(frame)) ?? [])
      .filter(({ signal }) => Object.hasOwn(values, signal.name))
      .map((each) => [each, values[each.signal.name]!]);
  }

  series(wanted: Signal): Series {
    const frames = this.overview.traffic[wanted.bus]!.byId.get(idKey(wanted.message))!;
    const times = frames.map((index) => this.recording.columns.time[index]!);
    const silenceNs = MISSED_PERIODS * periodOf(wanted.message, times);
    const series: Series = { time: [], value: [], frames: [] };
    frames.forEach((index, place) => {
      const value = this.#read(wanted, index);
      const timeNs = times[place]!;
      if (value !== undefined) {
        series.frames.push(index);
        series.time.push(timeNs);
        series.value.push(Number.isFinite(Number(value)) ? Number(value) : NaN);
      }
      if ((times[place + 1] ?? this.recording.summary.toNs) - timeNs <= silenceNs) return;
      series.time.push(timeNs + silenceNs / MISSED_PERIODS);
      series.value.push(NaN);
    });
    return series;
  }

  /** The exact value in the last frame up to that event. */
  valueAt(wanted: Signal, { frames }: Series, index: number): SignalValue | undefined {
    const frame = frames[lastUpTo(frames, index)];
    return frame === undefined ? undefined : this.#read(wanted, frame);
  }

  #read({ signal }: Signal, index: number): SignalValue | undefined {
    const values = this.#dbc.decode(this.recording.frame(index)!, PARTIAL)?.signals;
    return values && Object.hasOwn(values, signal.name) ? values[signal.name] : undefined;
  }
}

/** Files often promise a shorter cycle than their messages keep, so the usual gap counts too. */
function periodOf({ cycleTimeNs }: DbcMessage, times: readonly number[]): number {
  if (!cycleTimeNs) return Infinity;
  const gaps = Float64Array.from(times.slice(1), (time, place) => time - times[place]!).sort();
  return Math.max(cycleTimeNs, gaps[gaps.length >> 1] ?? 0);
}
