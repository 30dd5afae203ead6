import type { Frame } from '@canloom/codecs';
import {
  type Alarm,
  BusFrame,
  type Link,
  type LinkSettings,
  type Port,
  type Transmission,
  type TransportContext,
  type TransportFailure,
} from '@canloom/core';
import { Inbox } from './inbox.js';

/** While the link is down, frames fail after this long, so that a sender which tries again does not spin. */
const FAIL_DELAY_NS = 10e6;
/** A timer this late means that the process stalled, and as long is then given to reading. */
const STALL_NS = 50e6;

/** A frame between its port and its completion. */
export interface Outgoing {
  readonly port: Port;
  readonly transmission: Transmission;
  readonly frame: Frame;
  readonly watchdogAtNs: number;
}

/** What differs between real transports. */
export interface Carrier {
  /** Moves frames from `waiting` to `inFlight`, as far as there is room. */
  transmit(): void;
  /** At once, when a node starts or stops or changes its filters. */
  filtersChanged?(): void;
  /** After the nodes that start or stop together have all done so. */
  nodesChanged(): void;
  /** Whether the frames in flight are due to be confirmed, so that the timeout applies. */
  readonly awaitsConfirmation: boolean;
  /** Whether input from before this time is still unread, as a confirmation may be. */
  isBehind?(timeNs: number): boolean;
  /** The frames that end with it, if not all that are on their way. */
  timedOut?(): readonly Outgoing[] | undefined;
}

/** The local nodes of a real bus: they share one connection, and hear each other. */
export class ExternalBus {
  readonly running = new Map<Port, LinkSettings>();
  /** Taken from the ports, and not yet written. The cores' descriptors bound both lists. */
  waiting: Outgoing[] = [];
  inFlight: Outgoing[] = [];
  readonly inbox: Inbox;
  isUp = true;
  readonly #pump: Alarm;
  readonly #deadline: Alarm;
  readonly #settled: Alarm;
  /** Set while a deadline that has passed waits for input to be read. */
  #overdue: { readonly dueNs: number; readonly checkAtNs: number } | undefined;
  #progressAtNs = 0;

  constructor(
    private readonly context: TransportContext,
    private readonly carrier: Carrier,
    private readonly timeoutNs: number,
  ) {
    this.inbox = new Inbox(context);
    this.#pump = context.createAlarm(() => this.#transmit());
    this.#settled = context.createAlarm(() => carrier.nodesChanged());
    this.#deadline = context.createAlarm(() => this.#expire());
  }

  attach(port: Port): Link {
    return {
      start: (settings) => {
        this.running.set(port, settings);
        this.#noteChange();
      },
      stop: () => {
        this.running.delete(port);
        this.waiting = this.waiting.filter((outgoing) => outgoing.port !== port);
        this.#noteChange();
      },
      wake: () => this.transmitIn(this.isUp ? 0 : FAIL_DELAY_NS),
      filtersChanged: () => this.carrier.filtersChanged?.(),
    };
  }

  transmitIn(delayNs: number): void {
    const { context } = this;
    // A clock that is behind catches up first, so that the frames which are due go in one system call.
    const dueNs =
      delayNs === 0 ? (context.knownWallNs?.() ?? context.clock.nowNs) : context.wallNs() + delayNs;
    if (dueNs < this.#pump.timeNs) this.#pump.setLate(dueNs);
  }

  /** A frame from outside. */
  deliver(frame: Frame, stampNs?: number): void {
    const busFrame = new BusFrame(frame, stampNs);
    for (const port of this.running.keys()) port.received(busFrame);
  }

  /** The other local nodes hear a frame when its sender is done with it. */
  complete(outgoing: Outgoing, stampNs?: number): void {
    const busFrame = new BusFrame(outgoing.frame, stampNs);
    if (!this.#settle(outgoing)) return;
    outgoing.port.sent(outgoing.transmission, busFrame);
    for (const port of this.running.keys()) if (port !== outgoing.port) port.received(busFrame);
  }

  fail(outgoing: Outgoing, cause: TransportFailure): void {
    if (this.#settle(outgoing)) outgoing.port.failed(outgoing.transmission, cause);
  }

  failAll(cause: TransportFailure): void {
    for (const outgoing of [...this.inFlight, ...this.waiting]) this.fail(outgoing, cause);
  }

  /** Nothing that was on its way is sent after the link is back. */
  setLink(state: 'down' | 'up', detail: string): void {
    this.inbox.add(() => {
      this.isUp = state === 'up';
      this.context.linkChanged(state, detail);
      if (!this.isUp) this.failAll('link-down');
      else this.transmitIn(0);
    });
  }

  /** The timeout counts from the last sign that the bus moves. */
  noteProgress(): void {
    this.#progressAtNs = this.context.clock.nowNs;
    this.#watch();
  }

  #noteChange(): void {
    this.carrier.filtersChanged?.();
    this.#settled.set(this.context.clock.nowNs);
  }

  #settle(outgoing: Outgoing): boolean {
    const list = this.inFlight.includes(outgoing) ? this.inFlight : this.waiting;
    const index = list.indexOf(outgoing);
    if (index < 0) return false;
    list.splice(index, 1);
    this.noteProgress();
    if (this.waiting.length > 0) this.transmitIn(0);
    return true;
  }

  #transmit(): void {
    if (this.waiting.length + this.inFlight.length === 0)
      this.#progressAtNs = this.context.clock.nowNs;
    this.#takeByTurns();
    if (!this.isUp) return this.failAll('link-down');
    if (this.waiting.length > 0) this.carrier.transmit();
    this.#watch();
  }

  #takeByTurns(): void {
    for (let more = true; more;) {
      more = false;
      for (const [port, { watchdogNs }] of this.running) {
        const transmission = port.take();
        if (transmission === undefined) continue;
        const watchdogAtNs = this.context.clock.nowNs + watchdogNs;
        this.waiting.push({ port, transmission, frame: transmission.frame, watchdogAtNs });
        more = true;
      }
    }
  }

  #timeoutAtNs(): number {
    const busy = this.waiting.length + this.inFlight.length > 0;
    return busy && this.carrier.awaitsConfirmation ? this.#progressAtNs + this.timeoutNs : Infinity;
  }

  /** While any frame is on its way the alarm is set, which also keeps an open-ended run going. */
  #watch(): void {
    const outstanding = [...this.inFlight, ...this.waiting];
    const idleCheckNs =
      outstanding.length > 0 ? this.context.clock.nowNs + this.timeoutNs : Infinity;
    const watchdogsNs = outstanding.map(({ watchdogAtNs }) => watchdogAtNs);
    const dueNs = Math.min(this.#timeoutAtNs(), idleCheckNs, ...watchdogsNs);
    if (dueNs === Infinity) this.#overdue = undefined;
    this.#deadline.set(this.#overdue?.checkAtNs ?? dueNs);
  }

  /** A confirmation that came in time counts, however late it is read. */
  #expire(): void {
    const { nowNs } = this.context.clock;
    const wallNs = this.context.wallNs();
    const timeNs = this.#overdue?.dueNs ?? nowNs;
    const mayBeUnread = wallNs - nowNs > STALL_NS || this.carrier.isBehind?.(timeNs) === true;
    this.#overdue = mayBeUnread ? { dueNs: timeNs, checkAtNs: wallNs + STALL_NS } : undefined;
    if (mayBeUnread) this.#watch();
    else this.inbox.add(() => this.#expireAt(timeNs));
  }

  #expireAt(timeNs: number): void {
    if (this.#timeoutAtNs() <= timeNs) {
      const lost = this.carrier.timedOut?.() ?? [...this.inFlight, ...this.waiting];
      for (const outgoing of lost) this.fail(outgoing, 'unconfirmed');
    }
    for (const outgoing of [...this.inFlight, ...this.waiting]) {
      if (outgoing.watchdogAtNs <= timeNs) this.fail(outgoing, 'watchdog');
    }
    this.#watch();
  }
}
