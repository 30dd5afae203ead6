import { type Bit, plainEdges, plainStartNs } from '@canloom/codecs';
import type { CanEvent, LinkSettings, Verifier } from '@canloom/core';
import type { Draw, SimulatedLine } from './simulated-line.js';

/** Draws the line that a simulated bus recorded, and the plain frames that it left out. */
export class RecordedLine implements SimulatedLine {
  #drawnUntilNs = 0;

  constructor(
    private readonly draw: Draw,
    private readonly nodes: readonly string[],
    private readonly verifier: Verifier,
  ) {}

  get slowestBitNs(): number {
    return Math.max(
      0,
      ...this.#running().map(({ nominal, data }) => Math.max(nominal.bitNs, data.bitNs)),
    );
  }

  add(event: CanEvent): void {
    if (event.type === 'line') return this.#drawEdges(event.level, event.edges, event.time);
    if (event.type !== 'frame' || event.direction !== 'tx') return;
    const { frame, time } = event;
    const sender = this.verifier.settingsOnBus(event.node);
    if (sender && plainStartNs(frame, sender, time) >= this.#drawnUntilNs)
      this.#drawEdges(1, plainEdges(frame, sender, this.#running(), time), time);
  }

  #running(): LinkSettings[] {
    return this.nodes.flatMap((node) => this.verifier.settingsOnBus(node) ?? []);
  }

  #drawEdges(level: Bit, edges: readonly number[], untilNs: number): void {
    for (const edgeNs of edges) this.draw(edgeNs, (level = level === 0 ? 1 : 0));
    this.#drawnUntilNs = untilNs;
  }
}
