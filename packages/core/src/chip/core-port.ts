import type { BusFrame } from '../contracts/bus-frame.js';
import type {
  BusError,
  BusStatus,
  DropCause,
  Port,
  Transmission,
  TransportFailure,
} from '../contracts/transport.js';
import type { NodeEmitter } from '../events/node-emitter.js';
import type { BusState } from '../terms/bus-state.js';
import { Interrupt } from '../terms/interrupts.js';
import type { ControllerCore } from './core.js';
import { TxEntry } from './transmitter.js';

const LIVELOCK_LOSSES = 10_000;

/** Brackets one input to a node; the end serves its interrupts and lets users' code run. */
export interface Operation {
  begin(): void;
  end(): void;
}

/**
 * The controller as a transport sees it. Each report is first an event, so that a log holds every
 * input. Reports about a transmission or a session that the core has ended are ignored.
 */
export class CorePort implements Port {
  readonly node: string;
  /** Called when the node keeps losing arbitration to no frame. That costs no retransmission, so it may never end. */
  onLivelock: (() => void) | undefined;
  #fruitlessLosses = 0;
  readonly #core: ControllerCore;
  readonly #events: NodeEmitter;
  readonly #operation: Operation;

  constructor(core: ControllerCore, operation: Operation) {
    this.#core = core;
    this.#events = core.parts.events;
    this.#operation = operation;
    this.node = this.#events.node;
  }

  get busState(): BusState {
    return this.#core.parts.counters.busState;
  }

  get rec(): number {
    return this.#core.parts.counters.rec;
  }

  get hasFrame(): boolean {
    return this.#core.transmitter.hasFrame && this.#core.settings?.listenOnly === false;
  }

  get filters(): Port['filters'] {
    return this.#core.receiver.filters;
  }

  take(): TxEntry | undefined {
    if (!this.hasFrame) return undefined;
    this.#operation.begin();
    const seq = this.#events.reserve();
    const entry = this.#core.transmitter.take();
    this.#events.txStart(seq, entry?.address ?? null);
    this.#operation.end();
    return entry;
  }

  sent(transmission: Transmission, busFrame: BusFrame): void {
    const entry = inFlight(transmission);
    if (entry === undefined) return;
    this.#operation.begin();
    this.#events.frame(entry.frame, entry.address, busFrame);
    this.#fruitlessLosses = 0;
    this.#core.parts.counters.frameSent();
    this.#core.transmitter.sent(entry);
    this.#operation.end();
  }

  acknowledged(): void {
    if (this.#core.settings === undefined || this.rec === 0 || this.busState === 'bus-off') return;
    this.#operation.begin();
    this.#events.emit({ type: 'acknowledged' });
    this.#core.parts.counters.frameAcknowledged();
    this.#operation.end();
  }

  received(busFrame: BusFrame): void {
    const { settings, parts } = this.#core;
    if (settings === undefined || parts.counters.busState === 'bus-off') return;
    this.#operation.begin();
    this.#events.frame(busFrame.frame, null, busFrame);
    this.#fruitlessLosses = 0;
    parts.counters.frameReceived();
    const wireTimeNs = busFrame.wireTime(this.#events.nowNs);
    this.#core.receiver.receive(busFrame.frame, busFrame.wire(settings.format), wireTimeNs);
    this.#operation.end();
  }

  lostArbitration(transmission: Transmission): void {
    const entry = inFlight(transmission);
    if (entry === undefined) return;
    this.#operation.begin();
    this.#events.arbitrationLost(entry.address);
    if (++this.#fruitlessLosses % LIVELOCK_LOSSES === 0) this.onLivelock?.();
    this.#core.transmitter.attemptFailed(entry, 'arbitration');
    this.#core.offerFrames();
    this.#operation.end();
  }

  failed(transmission: Transmission, cause: TransportFailure = 'transport'): void {
    const entry = inFlight(transmission);
    if (entry === undefined) return;
    this.#operation.begin();
    this.#events.emit({ type: 'tx-failed', address: entry.address, cause });
    this.#core.transmitter.abort(entry, cause);
    this.#operation.end();
  }

  busError({ kind, role, step }: BusError, transmission?: Transmission): void {
    const { settings, parts, transmitter } = this.#core;
    if (settings === undefined || this.busState === 'bus-off') return;
    const entry = inFlight(transmission);
    this.#operation.begin();
    this.#events.emit({ type: 'bus-error', kind, role, step, address: entry?.address ?? null });
    if (kind !== 'dominant') parts.interrupts.raise(Interrupt.ERROR_FRAME_DETECTED);
    if (kind === 'ack') {
      parts.interrupts.raise(entry?.frame.fd ? Interrupt.FDTX_NOACK : Interrupt.CLTX_NOACK);
    }
    if (step !== 0 && !settings.listenOnly) {
      if (role === 'sender') parts.counters.addToTec();
      else parts.counters.addToRec(step);
    }
    if (parts.counters.busState === 'bus-off') this.#core.enterBusOff();
    else if (entry) transmitter.attemptFailed(entry, kind === 'ack' ? 'no-ack' : 'bus-errors');
    this.#core.offerFrames();
    this.#operation.end();
  }

  dropped(count: number, cause: DropCause): void {
    if (this.#core.settings === undefined) return;
    this.#operation.begin();
    this.#events.emit({ type: 'dropped', count, cause });
    this.#events.counts.lost += count;
    if (cause === 'overrun') this.#core.parts.interrupts.raise(Interrupt.PANIC_NO_BUFFERS);
    this.#operation.end();
  }

  busStatus({ tec, rec, state }: BusStatus): void {
    const { counters } = this.#core.parts;
    const known = tec === counters.tec && rec === counters.rec && state === counters.busState;
    if (known || this.#core.settings === undefined) return;
    const goesOff = state === 'bus-off' && counters.busState !== 'bus-off';
    this.#operation.begin();
    this.#events.emit({ type: 'bus-status', tec, rec, state });
    counters.adopt({ tec, rec, state });
    if (goesOff) this.#core.enterBusOff();
    this.#operation.end();
  }

  overload(): void {
    if (this.#core.settings === undefined) return;
    this.#operation.begin();
    this.#events.emit({ type: 'overload' });
    this.#core.parts.interrupts.raise(Interrupt.OVERLOAD_DETECTED);
    this.#operation.end();
  }

  protocolException(): void {
    if (this.#core.settings === undefined) return;
    this.#operation.begin();
    this.#events.emit({ type: 'protocol-exception' });
    this.#fruitlessLosses = 0;
    this.#operation.end();
  }

  recovered(): void {
    if (this.#core.settings === undefined || this.busState !== 'bus-off') return;
    this.#operation.begin();
    this.#events.emit({ type: 'recovered' });
    this.#core.parts.counters.set(0, 0);
    this.#operation.end();
  }
}

function inFlight(transmission: Transmission | undefined): TxEntry | undefined {
  return transmission instanceof TxEntry && transmission.inFlight ? transmission : undefined;
}
