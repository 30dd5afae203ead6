import { h, iconButton } from '../dom.js';
import type { Signal } from '../log/signals.js';
import type { Session } from '../session.js';
import { span } from '../text.js';
import { handleGestures } from './gestures.js';
import { Lane } from './lane.js';
import { loadLane } from './load-lane.js';
import { marksLane } from './marks-lane.js';
import { nodeLane } from './node-lane.js';
import { rangeBar } from './range-bar.js';
import { percentOf, ticks } from './ruler.js';
import { signalLane } from './signal-lane.js';

const SIGNAL_COLOURS = 4;

/** Lanes on one time axis, with the cursor across them. */
export class Timeline {
  readonly element: HTMLElement;
  readonly #fixed: Lane[];
  readonly #signals = new Map<Signal, Lane>();
  readonly #signalGroup = h('div');
  readonly #scale = h('div', 'scale');
  readonly #grid = h('div', 'grid');
  readonly #cursor = h('div', 'cursor');
  readonly #span = h('span', 'muted');
  readonly #scroller = h('div', 'lanes');
  #visible: Lane[] = [];
  #width = 1;
  #added = 0;

  constructor(private readonly session: Session) {
    this.#fixed = fixedLanes(session);
    const selection = h('div', 'selection');
    const axis = h('div', 'overlay', selection, this.#cursor);
    const tools = h(
      'div',
      'label',
      iconButton('plus', 'Zoom in (+)', () => session.zoom(1 / 2)),
      iconButton('minus', 'Zoom out (-)', () => session.zoom(2)),
      iconButton('fit', 'Show all (0)', () => session.update({ range: session.whole })),
      this.#span,
    );
    const sheet = h('div', 'sheet', this.#grid, h('div', 'lane ruler', tools, this.#scale));
    sheet.append(this.#signalGroup, ...this.#fixed.map(({ element }) => element), axis);
    this.#scroller.append(sheet);
    this.element = h('section', { class: 'panel timeline', 'aria-label': 'Timeline' });
    this.element.append(this.#scroller, rangeBar(session));
    const names = session.recording.summary.nodes.map(({ name }) => name.length);
    this.element.style.setProperty('--name-length', String(Math.max(...names, 0)));

    const laneOf = (target: Element): Lane | undefined =>
      this.#visible.find(({ element }) => element.contains(target));
    handleGestures(session, { element: sheet, axis, selection, laneOf });
    session.watch(['plotted'], ({ plotted }) => this.#showSignals(plotted));
    session.watch(['range', 'plotted', 'readings', 'theme'], () => this.#draw());
    session.watch(['timeNs', 'index', 'node'], () => this.#read());
    this.#scroller.addEventListener('scroll', () => this.#draw());
    const observer = new ResizeObserver(() => this.#draw());
    for (const element of [sheet, this.#scroller]) observer.observe(element);
  }

  #showSignals(plotted: readonly Signal[]): void {
    for (const [signal, lane] of this.#signals) {
      if (plotted.includes(signal)) continue;
      lane.destroy();
      this.#signals.delete(signal);
    }
    for (const signal of plotted.filter((each) => !this.#signals.has(each))) {
      const colour = `signal-${this.#added++ % SIGNAL_COLOURS}`;
      const lane = new Lane(signalLane(this.session, signal, colour));
      this.#signals.set(signal, lane);
      this.#signalGroup.append(lane.element);
      lane.element.scrollIntoView({ block: 'nearest' });
    }
    for (const height of ['short', 'tall']) {
      const { length } = this.element.querySelectorAll(`.lane.${height}`);
      this.element.style.setProperty(`--${height}`, String(length));
    }
  }

  #draw(): void {
    const { range } = this.session.view;
    const { scrollTop, clientHeight } = this.#scroller;
    const width = (this.#width = Math.max(this.#scale.clientWidth, 1));
    this.#visible = [...this.#signals.values(), ...this.#fixed].filter(
      ({ element: { offsetTop, offsetHeight } }) =>
        offsetTop + offsetHeight > scrollTop && offsetTop < scrollTop + clientHeight,
    );
    // All are measured before any is drawn, which would force a layout for each.
    const heights = this.#visible.map(({ element }) => element.clientHeight);
    this.#visible.forEach((lane, place) => lane.draw(range, width, heights[place]!));
    this.#scale.replaceChildren(...ticks(range, width, true));
    this.#grid.replaceChildren(...ticks(range, width, false));
    this.#span.textContent = span(range.toNs - range.fromNs);
    this.#read();
  }

  #read(): void {
    const { view } = this.session;
    const percent = percentOf(view.range, view.timeNs);
    this.#cursor.hidden = percent < -0.1 || percent > 100.1;
    this.#cursor.style.transform = `translateX(${(percent / 100) * this.#width}px)`;
    for (const lane of this.#visible) lane.read(view, this.#width);
  }
}

function fixedLanes(session: Session): Lane[] {
  const { buses, outages, hasControllers } = session.recording.summary;
  const { faults, errors, health } = session.overview;
  const hasFaults = faults.index.length + outages.length > 0;
  return [
    ...buses.map((_, bus) => loadLane(session, bus)),
    ...(hasFaults ? [marksLane('Faults', 'fault', faults, outages)] : []),
    marksLane('Errors', 'off', errors),
    ...health.flatMap(({ highest }, node) =>
      (hasControllers && !session.recording.summary.nodes[node]!.isUnused) || highest > 0
        ? [nodeLane(session, node)]
        : [],
    ),
  ].map((kind) => new Lane(kind));
}
