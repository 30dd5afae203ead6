import { findIncidents, type Incident } from './log/incidents.js';
import { Overview } from './log/overview.js';
import type { Recording } from './log/recording.js';
import { filteredRows, listedRows, type Rows } from './log/rows.js';
import { clamp } from './log/search.js';
import { type Signal, Signals } from './log/signals.js';

const NARROWEST_NS = 10_000;
/** Signals are read in turns, between which the page answers. The first is enough for a short log. */
const FIRST_TURN_MS = 150;
const TURN_MS = 25;
const REDRAW_MS = 400;

export interface Range {
  readonly fromNs: number;
  readonly toNs: number;
}

/** All that the user can change. */
export interface View {
  readonly timeNs: number;
  /** The page shows the state just after this event; -1 is before the first. */
  readonly index: number;
  readonly node: number;
  /** Of the time axis. */
  readonly range: Range;
  /** The events in the list. */
  readonly rows: Rows;
  readonly plotted: readonly Signal[];
  /** Counts up while their values are being read. */
  readonly readings: number;
  readonly theme: 'light' | 'dark';
}

/** The log, the user's view of it, and the moves that change the view. */
export class Session {
  readonly overview: Overview;
  readonly signals: Signals;
  readonly incidents: readonly Incident[];
  readonly whole: Range;
  /** The events that stand for frames on a bus. */
  readonly frames: Rows;
  view: View;
  #nextTurn: ReturnType<typeof setTimeout> | undefined;
  #painted: Partial<View> = {};
  #isDue = false;
  readonly #watchers: [keys: readonly (keyof View)[], paint: (view: View) => void][] = [];

  /** Starts at the gravest incident, or else where a plotted signal moves, or at the first frame. */
  constructor(
    readonly recording: Recording,
    theme: View['theme'],
  ) {
    const { fromNs, toNs, plotted, liveliest } = recording.summary;
    this.overview = new Overview(recording);
    this.signals = new Signals(recording, this.overview);
    this.incidents = findIncidents(recording, this.overview);
    this.frames = filteredRows(recording, { primary: true });
    this.whole = { fromNs, toNs: Math.max(toNs, fromNs + NARROWEST_NS) };
    this.view = {
      timeNs: fromNs,
      index: -1,
      node: 0,
      range: this.whole,
      theme,
      rows: filteredRows(recording, {}),
      readings: 0,
      plotted: [...new Set(plotted.flatMap((choice) => this.signals.find(choice) ?? []))],
    };
    const gravest = this.incidents.toSorted((a, b) => b.gravity - a.gravity)[0];
    this.choose(gravest?.index ?? liveliest ?? this.frames.at(0) ?? 0);
    this.#readSignals(FIRST_TURN_MS);
  }

  /** `paint` runs at most once an animation frame, when one of these has changed. */
  watch(keys: readonly (keyof View)[], paint: (view: View) => void): void {
    this.#watchers.push([keys, paint]);
  }

  update(changes: Partial<View>): void {
    this.view = { ...this.view, ...changes };
    if (!this.#isDue) requestAnimationFrame(() => this.paint());
    this.#isDue = true;
  }

  paint(): void {
    const [before, view] = [this.#painted, this.view];
    this.#painted = view;
    this.#isDue = false;
    for (const [keys, paint] of this.#watchers) {
      if (keys.some((key) => view[key] !== before[key])) paint(view);
    }
  }

  /** Goes to just after an event, and to its node. Does nothing if there is no such event. */
  choose(index: number | undefined): void {
    if (index === undefined || !this.recording.has(index)) return;
    const [timeNs, node] = [this.recording.event(index).time, this.recording.node(index)];
    this.update({ timeNs, index, node: node < 0 ? this.view.node : node });
    this.#reveal(timeNs);
  }

  /** Goes to after all the events of that instant, as `canloom state --at` does. */
  seek(wantedNs: number): void {
    const { fromNs, toNs } = this.recording.summary;
    const timeNs = clamp(Math.round(wantedNs), fromNs, toNs);
    this.update({ timeNs, index: this.recording.indexAt(timeNs) });
    this.#reveal(timeNs);
  }

  /** Moves along a list of events, by default the rows. */
  step(by: number, along: Rows = this.view.rows): void {
    const place = along.rowOf(by > 0 ? this.view.index : this.view.index - 1) + (by > 0 ? 0 : 1);
    const target = along.at(clamp(place + by, 0, along.length - 1));
    if (target !== undefined && (target - this.view.index) * by > 0) this.choose(target);
  }

  stepIncident(by: number): void {
    this.step(by, listedRows(this.incidents.map(({ index }) => index)));
  }

  /** Shows that much time from there on, as far as the log allows. */
  show(fromNs: number, spanNs: number): void {
    const { whole } = this;
    const width = clamp(spanNs, NARROWEST_NS, whole.toNs - whole.fromNs);
    const start = clamp(fromNs, whole.fromNs, whole.toNs - width);
    this.update({ range: { fromNs: start, toNs: start + width } });
  }

  /** A factor below 1 zooms in. The time stays where it is on the screen. */
  zoom(factor: number, aroundNs = this.view.timeNs): void {
    this.#reveal(aroundNs);
    const { fromNs, toNs } = this.view.range;
    const scale = Math.max(factor, NARROWEST_NS / (toNs - fromNs));
    this.show(aroundNs - (aroundNs - fromNs) * scale, (toNs - fromNs) * scale);
  }

  togglePlot(signal: Signal): void {
    const { plotted } = this.view;
    const others = plotted.filter((other) => other !== signal);
    this.update({ plotted: others.length < plotted.length ? others : [...plotted, signal] });
    this.#readSignals(FIRST_TURN_MS);
  }

  #readSignals(forMs: number, drawnMs = -Infinity): void {
    clearTimeout(this.#nextTurn);
    const isDone = this.signals.readOn(this.view.plotted, forMs);
    const isDue = isDone || performance.now() - drawnMs > REDRAW_MS;
    const sinceMs = isDue ? performance.now() : drawnMs;
    if (isDue) this.update({ readings: this.view.readings + 1 });
    if (!isDone) this.#nextTurn = setTimeout(() => this.#readSignals(TURN_MS, sinceMs));
  }

  #reveal(timeNs: number): void {
    const { fromNs, toNs } = this.view.range;
    const isOutside = timeNs < Math.floor(fromNs) || timeNs > Math.ceil(toNs);
    if (isOutside) this.show(timeNs - (toNs - fromNs) / 2, toNs - fromNs);
  }
}
