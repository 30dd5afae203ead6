import { formatDuration, WiredLine } from '@canloom/codecs';
import {
  type CanEvent,
  type EventOfType,
  type LinkSettings,
  type LogHeader,
  Verifier,
} from '@canloom/core';
import { entriesOfRun, type RunEntries } from '../canlog/canlog-format.js';
import { HOLD_BACK_NS, type Waveform } from './waveform.js';

/** The `detail` of a fault that hit an attempt. */
const STRUCK_BIT = /^bit \d+ \(\S+\) of \S+(?:, as (\S+) sees it)?$/;
/** Any other kind inverts its bit. */
const FAULT_LEVELS = new Map<string, 0 | 1>([
  ['overload', 0],
  ['no-ack', 1],
]);

interface SimulatedNode {
  readonly line: WiredLine;
  settings?: LinkSettings;
  isPassive?: boolean;
}

/**
 * Draws a .canlog. A simulated bus is drawn from what each node did, with the controllers re-executed
 * beside it, since they know the bit timing and the frame of each attempt. A real bus has only stamps.
 */
export class RunDrawing {
  readonly #verifier: Verifier;
  readonly #entryOf: RunEntries['ofEvent'];
  readonly #lines = new Map<string, WiredLine>();
  readonly #nodes = new Map<string, SimulatedNode>();
  #nowNs = 0;

  constructor(
    header: LogHeader,
    private readonly waveform: Waveform,
    private readonly warn: (message: string) => void,
  ) {
    this.#verifier = new Verifier(header);
    this.#entryOf = entriesOfRun(header, 0).ofEvent;
    for (const { name, transport } of header.buses) {
      const draw = waveform.lines.get(name)?.draw;
      if (draw && transport === 'memory') this.#lines.set(name, new WiredLine(draw));
    }
    for (const { name, bus } of header.nodes) {
      const line = this.#lines.get(bus);
      if (line) this.#nodes.set(name, { line });
    }
  }

  add(events: readonly CanEvent[]): string {
    for (const event of events) {
      if (this.#lines.size > 0 && this.#verifier.check(event)) this.#fallBackOnStamps();
      this.#nowNs = event.time;
      const node = this.#nodes.get(event.node ?? '');
      if (event.type === 'fault') this.#drawFault(event);
      else if (node) this.#drawEvent(event as CanEvent & { node: string }, node);
      const entry = node ? undefined : this.#entryOf(event);
      if (entry) this.waveform.stamp(entry, entry.time);
    }
    const { writer, stampedUntilNs } = this.waveform;
    const settledNs = (this.#lines.size > 0 ? this.#nowNs : stampedUntilNs) - HOLD_BACK_NS;
    for (const line of this.#lines.values()) line.moveTo(settledNs);
    return writer.take(settledNs);
  }

  finish(): string {
    for (const line of this.#lines.values()) line.moveTo(this.#nowNs + 1);
    return this.waveform.tail(this.#nowNs, this.warn);
  }

  #drawEvent(event: CanEvent & { node: string }, node: SimulatedNode): void {
    const { node: name, time } = event;
    const { line } = node;
    if (event.type === 'call') {
      const settings = this.#verifier.settingsOnBus(name);
      if (settings === node.settings) return;
      line.moveTo(time);
      line.setUp(name, (node.settings = settings));
    } else if (event.type === 'tx-start') {
      const frame = this.#verifier.frameInFlight(name, event.address);
      line.moveTo(time);
      if (frame) line.send(name, frame);
    } else if (event.type === 'bus-error' && event.kind !== 'dominant') {
      if (event.kind === 'ack') line.missAck(name, time);
      line.moveTo(time);
      // The state changes after this event: the error that makes a node passive is flagged actively.
      line.flag(name, node.isPassive ? 1 : 0);
    } else if (event.type === 'overload') {
      line.moveTo(time);
      line.flag(name, 0);
    } else if (event.type === 'bus-state') {
      node.isPassive = event.state === 'error-passive';
      line.moveTo(time);
      line.setBusOff(name, event.state === 'bus-off');
    }
  }

  #drawFault({ time, bus, node, kind, phase, detail }: EventOfType<'fault'>): void {
    const line = this.#lines.get(bus);
    const struck = STRUCK_BIT.exec(detail);
    if (line === undefined || !(struck || kind === 'dominant' || kind === 'disconnect')) return;
    line.moveTo(time);
    if (kind === 'dominant') return line.holdDominant(phase === 'begin');
    if (node === null) return;
    if (struck === null) return line.disconnect(node, phase === 'begin');
    line.disturb(node, { level: FAULT_LEVELS.get(kind) ?? 'inverted', seenBy: struck[1] });
  }

  #fallBackOnStamps(): void {
    this.warn(
      `the log does not verify after ${formatDuration(this.#nowNs)}: from there on, only whole frames and bare error flags are drawn`,
    );
    for (const [name, line] of this.#lines) {
      const { draw, stamped } = this.waveform.lines.get(name)!;
      line.moveTo(this.#nowNs);
      draw(this.#nowNs, 1);
      stamped.freeAtNs = this.#nowNs + this.waveform.idleNs;
    }
    this.#lines.clear();
    this.#nodes.clear();
  }
}
