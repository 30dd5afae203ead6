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
import { Series } from './series.js';

const MOST_PAGES = 256;
const PARTIAL = { partial: true };

/** A signal on a bus. There is one object for each, so they can be compared. */
export interface Signal {
  readonly bus: number;
  readonly message: DbcMessage;
  readonly signal: DbcSignal;
}

export class Signals {
  readonly all: readonly Signal[];
  readonly #dbc: Dbc;
  readonly #series = new Map<Signal, Series>();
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

  /** Its values are read by `readOn`. */
  series(wanted: Signal): Series {
    const blocks = this.overview.traffic[wanted.bus]!.byId.get(idKey(wanted.message))!;
    const series =
      this.#series.get(wanted) ?? new Series(wanted.message, blocks, this.recording.summary.toNs);
    this.#series.set(wanted, series);
    return series;
  }

  /** Reads more of these for about so long, and forgets the others. Returns whether they are complete. */
  readOn(plotted: readonly Signal[], forMs: number): boolean {
    for (const signal of this.#series.keys())
      if (!plotted.includes(signal)) this.#series.delete(signal);
    const all = plotted.map((signal) => [signal, this.series(signal)] as const);
    for (const endMs = performance.now() + forMs; ;) {
      const block = Math.min(...all.map(([, { nextBlock }]) => nextBlock));
      if (block === Infinity || performance.now() > endMs) return block === Infinity;
      const passages = this.recording.blocks.readPassages(block);
      for (const [signal, series] of all.filter(([, { nextBlock }]) => nextBlock === block)) {
        const id = idKey(signal.message);
        const own = passages.filter((each) => each.id === id && each.bus === signal.bus);
        series.addBlock(own, (frame) => this.#read(signal, frame));
      }
    }
  }

  /** The exact value in the last frame up to that event. */
  valueAt(wanted: Signal, index: number): SignalValue | undefined {
    const traffic = this.overview.traffic[wanted.bus]!;
    const id = idKey(wanted.message);
    const series = this.series(wanted);
    // Where the series has not come yet, the search for a multiplexed signal goes only so far back.
    for (let left = MOST_PAGES, at = index; left > 0; left--) {
      if (this.recording.blockOf(at) < series.nextBlock)
        at = series.frames[lastUpTo(series.frames, at)] ?? -1;
      const passage = traffic.lastFrame(at, id);
      const value = passage && this.#read(wanted, passage.frame);
      if (passage === undefined || value !== undefined) return value;
      at = passage.index - 1;
    }
    return undefined;
  }

  #read({ signal }: Signal, frame: Frame): SignalValue | undefined {
    const values = this.#dbc.decode(frame, PARTIAL)?.signals;
    return values && Object.hasOwn(values, signal.name) ? values[signal.name] : undefined;
  }
}
