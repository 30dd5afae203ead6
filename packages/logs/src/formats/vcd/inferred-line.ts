import { WiredLine } from '@canloom/codecs';
import type { CanEvent, EventOfType, LinkSettings, Verifier } from '@canloom/core';
import type { Draw, SimulatedLine } from './simulated-line.js';

/** The `detail` of a fault that hit an attempt. */
const STRUCK_BIT = /^bit \d+ \(\S+\) of \S+(?:, as (\S+) sees it)?$/;
/** Any other kind inverts its bit. */
const FAULT_LEVELS = new Map<string, 0 | 1>([
  ['overload', 0],
  ['no-ack', 1],
]);

/** Only for logs of the model's revision 1, which have no `line` events: draws what each node did. */
export class InferredLine implements SimulatedLine {
  readonly #line: WiredLine;
  readonly #settings = new Map<string, LinkSettings | undefined>();
  readonly #passive = new Map<string, boolean>();

  constructor(
    draw: Draw,
    private readonly verifier: Verifier,
  ) {
    this.#line = new WiredLine(draw);
  }

  moveTo(timeNs: number): void {
    this.#line.moveTo(timeNs);
  }

  add(event: CanEvent): void {
    if (event.type === 'fault') return this.#drawFault(event);
    const line = this.#line;
    if (event.type === 'bus-error' && event.kind === 'ack') line.missAck(event.node, event.time);
    if (event.type === 'call') {
      const settings = this.verifier.settingsOnBus(event.node);
      if (settings === this.#settings.get(event.node)) return;
      this.#settings.set(event.node, settings);
      this.#at(event).setUp(event.node, settings);
    } else if (event.type === 'tx-start') {
      const frame = this.verifier.frameInFlight(event.node, event.address);
      if (frame) this.#at(event).send(event.node, frame);
    } else if (event.type === 'bus-error' && event.kind !== 'dominant') {
      // The state changes after this event: the error that makes a node passive is flagged actively.
      this.#at(event).flag(event.node, this.#passive.get(event.node) ? 1 : 0);
    } else if (event.type === 'overload') {
      this.#at(event).flag(event.node, 0);
    } else if (event.type === 'bus-state') {
      this.#passive.set(event.node, event.state === 'error-passive');
      this.#at(event).setBusOff(event.node, event.state === 'bus-off');
    }
  }

  #drawFault(event: EventOfType<'fault'>): void {
    const { node, kind, phase, detail } = event;
    const struck = STRUCK_BIT.exec(detail);
    if (kind === 'dominant') return this.#at(event).holdDominant(phase === 'begin');
    if (node === null) return;
    if (struck)
      this.#at(event).disturb(node, {
        level: FAULT_LEVELS.get(kind) ?? 'inverted',
        seenBy: struck[1],
      });
    else if (kind === 'disconnect') this.#at(event).disconnect(node, phase === 'begin');
  }

  #at({ time }: CanEvent): WiredLine {
    this.#line.moveTo(time);
    return this.#line;
  }
}
