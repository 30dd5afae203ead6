import type { CanEvent } from '@canloom/core';
import type { Outage } from '../content/content.js';

/** Pairs the beginnings and ends of lasting faults and of links that are down. */
export class Outages {
  readonly #open: Outage[] = [];
  readonly #ended: Outage[] = [];

  /** Those that end before `fromNs` are forgotten. */
  constructor(private readonly fromNs: number) {}

  get all(): Outage[] {
    return [...this.#ended, ...this.#open].sort((a, b) => a.fromNs - b.fromNs);
  }

  follow(event: CanEvent): void {
    if (event.type !== 'link' && (event.type !== 'fault' || event.phase === 'hit')) return;
    if (event.type === 'link' && event.client) return;
    const { node, bus, time } = event;
    const kind = event.type === 'link' ? 'link down' : event.kind;
    if (event.type === 'link' ? event.state === 'down' : event.phase === 'begin') {
      this.#open.push({ kind, node, bus, fromNs: time, toNs: null });
      return;
    }
    const place = this.#open.findIndex(
      (open) => open.kind === kind && open.node === node && open.bus === bus,
    );
    if (place < 0) return;
    const [outage] = this.#open.splice(place, 1);
    if (time >= this.fromNs) this.#ended.push({ ...outage!, toNs: time });
  }
}
