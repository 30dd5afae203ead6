import type { DbcMessage } from '@canloom/codecs';
import { h } from '../dom.js';
import type { Session } from '../session.js';
import { seconds } from '../text.js';
import { eventRow } from './event-row.js';
import { filterBar } from './filter-bar.js';
import { VirtualRows } from './virtual-rows.js';

/** The events that pass the filters, with the cursor's among them. */
export class EventList {
  readonly element: HTMLElement;
  readonly #rows = new VirtualRows((first, end) => this.#render(first, end));
  #shown = new Map<number, HTMLElement>();

  constructor(private readonly session: Session) {
    const { summary } = session.recording;
    const list = this.#rows.element;
    this.element = h('section', 'panel events', filterBar(session), list);
    const widths = {
      seq: String(summary.lastSeq).length,
      time: seconds(summary.toNs).length + Number(summary.fromNs < 0),
      node: Math.min(Math.max(...summary.nodes.map(({ name }) => name.length), 4), 16),
      type: summary.hasControllers ? 15 : 11,
      id: idWidth(summary.messages ?? []),
    };
    for (const [name, width] of Object.entries(widths)) {
      list.style.setProperty(`--${name}-width`, `${width}ch`);
    }

    list.addEventListener('pointerdown', ({ target }) => {
      const row = (target as Element).closest<HTMLElement>('.row');
      if (row) session.choose(Number(row.dataset.index));
    });
    session.watch(['rows'], ({ rows }) => this.#rows.measure(rows.length));
    session.watch(['rows', 'index'], () => this.#follow());
    new ResizeObserver(() => {
      this.#rows.measure(session.view.rows.length);
      this.#follow();
    }).observe(list);
  }

  /** How many rows are in sight. */
  get page(): number {
    return this.#rows.page;
  }

  #follow(): void {
    const { rows, index } = this.session.view;
    this.#rows.reveal(Math.max(rows.rowOf(index), 0));
  }

  #render(first: number, end: number): HTMLElement[] {
    const { rows, index: chosen } = this.session.view;
    if (rows.length === 0) return [h('p', 'empty', 'No events to list.')];
    const passed = rows.at(rows.rowOf(chosen));
    const shown = new Map<number, HTMLElement>();
    for (let place = first; place < end; place++) {
      const index = rows.at(place)!;
      const row = this.#shown.get(index) ?? eventRow(this.session, index);
      row.setAttribute('aria-selected', String(index === chosen));
      row.classList.toggle('before-cursor', index === passed && index !== chosen);
      shown.set(index, row);
    }
    this.#shown = shown;
    return [...shown.values()];
  }
}

/** In characters: room for any id, and for most names after theirs. */
function idWidth(messages: readonly DbcMessage[]): number {
  const widths = messages.map(({ name, extended }) => (extended ? 9 : 4) + name.length);
  return Math.min(
    widths.reduce((widest, width) => Math.max(widest, width), 8),
    20,
  );
}
