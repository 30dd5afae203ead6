import { formatDuration } from '@canloom/codecs';
import { type CanEvent, type LogHeader, Verifier } from '@canloom/core';
import { entriesOfRun, type RunEntries } from '../canlog/canlog-format.js';
import { InferredLine } from './inferred-line.js';
import { RecordedLine } from './recorded-line.js';
import type { SimulatedLine } from './simulated-line.js';
import { HOLD_BACK_NS, type Waveform } from './waveform.js';

/** More than any attempt has, even one by a slow clock. */
const MOST_ATTEMPT_BITS = 1000;

/**
 * Draws a .canlog. A simulated bus is drawn with the controllers re-executed beside it, since they
 * know each sender's bit timing. A real bus has only stamps.
 */
export class RunDrawing {
  readonly #verifier: Verifier;
  readonly #entryOf: RunEntries['ofEvent'];
  readonly #lines = new Map<string, SimulatedLine>();
  readonly #busOfNode: ReadonlyMap<string | null, string>;
  #nowNs = 0;

  constructor(
    header: LogHeader,
    private readonly waveform: Waveform,
    private readonly warn: (message: string) => void,
  ) {
    const { buses, nodes, model = 1 } = header;
    const verifier = (this.#verifier = new Verifier(header));
    this.#entryOf = entriesOfRun(header, 0).ofEvent;
    this.#busOfNode = new Map(nodes.map(({ name, bus }) => [name, bus]));
    for (const { name, transport } of buses) {
      const draw = waveform.lines.get(name)?.draw;
      if (draw === undefined || transport !== 'memory') continue;
      const names = nodes.filter(({ bus }) => bus === name).map((node) => node.name);
      this.#lines.set(
        name,
        model === 1 ? new InferredLine(draw, verifier) : new RecordedLine(draw, names, verifier),
      );
    }
  }

  add(events: readonly CanEvent[]): string {
    for (const event of events) {
      if (this.#lines.size > 0 && this.#verifier.check(event)) this.#fallBackOnStamps();
      this.#nowNs = event.time;
      const line = this.#lines.get('bus' in event ? event.bus : this.#busOfNode.get(event.node)!);
      line?.add(event);
      const entry = line ? undefined : this.#entryOf(event);
      if (entry) this.waveform.stamp(entry, entry.time);
    }
    const { writer, stampedUntilNs } = this.waveform;
    const lines = [...this.#lines.values()];
    const bitNs = Math.max(0, ...lines.map((line) => line.slowestBitNs ?? 0));
    const reachedNs = lines.length > 0 ? this.#nowNs : stampedUntilNs;
    const settledNs = reachedNs - HOLD_BACK_NS - MOST_ATTEMPT_BITS * bitNs;
    for (const line of lines) line.moveTo?.(settledNs);
    return writer.take(settledNs);
  }

  finish(): string {
    for (const line of this.#lines.values()) line.moveTo?.(this.#nowNs + 1);
    return this.waveform.tail(this.#nowNs, this.warn);
  }

  #fallBackOnStamps(): void {
    this.warn(
      `the log does not verify after ${formatDuration(this.#nowNs)}: from there on, only whole frames and bare error flags are drawn`,
    );
    for (const [name, line] of this.#lines) {
      const { draw, stamped } = this.waveform.lines.get(name)!;
      line.moveTo?.(this.#nowNs);
      draw(this.#nowNs, 1);
      stamped.freeAtNs = this.#nowNs + this.waveform.idleNs;
    }
    this.#lines.clear();
  }
}
