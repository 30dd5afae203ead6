import type { Observable } from 'rxjs';
import type { Alarm, AlarmOptions, TimeSource } from '../clock/clock.js';
import { Fifo } from '../collections/fifo.js';
import { Audience, type Envelope, type Listener } from './audience.js';
import {
  bitsOf,
  EVENT_BITS,
  type EventOfType,
  type EventType,
  type Announcement,
} from './events.js';
import { freezeEvent } from './freeze.js';
import { GuardedObservable, type Report, watchRejection } from './guarded-observable.js';
import type { NodeName } from './row.js';
import { Tape } from './tape.js';

const EVERY_TYPE = -1;

interface DeferredCall {
  readonly handler: (first: unknown, second: unknown) => unknown;
  readonly first: unknown;
  readonly second: unknown;
}

/** Sees the events of each operation before any user's code can. */
export type Tap = (tape: Tape) => void;

/**
 * Gives a network's events their one order, and decides when users' code runs.
 *
 * Every input (a call, a transport's report, a timer) is an operation that runs to its end
 * undisturbed. Only then are its events delivered and the handlers that it triggered called. What
 * those do in turn is a new operation, whose events queue up behind. So no code ever sees a
 * controller half-way, and a log is a plain sequence of inputs, each followed by its effects.
 */
export class EventHub {
  nextSeq = 0;
  closed = false;
  /** How often users' code has had a turn. */
  deliveries = 0;
  /** The second argument of the handler that is running, such as the frame that it was given. */
  subject: unknown;
  /** Set while the network is recorded or verified. Its first row is that of `tapeSeq`. */
  tape: Tape | undefined;
  tapeSeq = 0;
  readonly #everyone = new Audience(null);
  readonly #audiences = new Map<string | null, Audience>();
  readonly #undelivered = new Fifo<Envelope>();
  readonly #handlers = new Fifo<DeferredCall>();
  #produced: Envelope[] = [];
  #tap: Tap | undefined;
  #depth = 0;
  #delivering = false;

  constructor(
    readonly time: TimeSource,
    readonly report: Report,
  ) {}

  /** Events of no node have an audience too, which nobody can join. */
  audienceOf(node: string | null): Audience {
    const known = this.#audiences.get(node);
    if (known) return known;
    const audience = new Audience(node);
    this.#audiences.set(node, audience);
    this.#updateWanted();
    return audience;
  }

  /** From now on every event is put on a tape, which is emptied after `tap` has had it. */
  startTape(nodes: readonly NodeName[], tap?: Tap): Tape {
    nodes.forEach(({ name }, place) => (this.audienceOf(name).number = place + 1));
    this.#tap = tap;
    this.tapeSeq = this.nextSeq;
    return (this.tape = new Tape(nodes));
  }

  begin(): void {
    this.#depth++;
  }

  /** Returns whether users' code ran. */
  end(): boolean {
    if (--this.#depth > 0) return false;
    if (this.#tap !== undefined && this.nextSeq > this.tapeSeq)
      this.#handOnTape(this.#tap, this.tape!);
    if (this.#produced.length > 0) this.#handOn();
    if (this.#delivering || this.#undelivered.size + this.#handlers.size === 0) return false;
    this.#deliver();
    return true;
  }

  /** A call's event is built last, when its status is known, and goes back to its reserved place. */
  publish(envelope: Envelope): void {
    const produced = this.#produced;
    let index = produced.length;
    produced[index] = envelope;
    for (; index > 0 && produced[index - 1]!.seq > envelope.seq; index--) {
      produced[index] = produced[index - 1]!;
      produced[index - 1] = envelope;
    }
  }

  /** An event that no controller makes, as an operation of its own. */
  announce(body: Announcement): void {
    if (this.closed) return;
    this.begin();
    const seq = this.nextSeq++;
    const event = { seq, time: this.time.nowNs, ...body };
    const audience = this.audienceOf(body.node);
    this.tape?.at(seq - this.tapeSeq).setEvent(event, audience.number);
    this.publish({ event, seq, bit: EVENT_BITS[body.type], audience });
    this.end();
  }

  /** Calls users' code once the current operation has ended. The arguments save making a closure. */
  defer<First, Second>(
    handler: (first: First, second: Second) => unknown,
    first?: First,
    second?: Second,
  ): void {
    this.#handlers.push({ handler, first, second } as DeferredCall);
  }

  /** For a plugin's code that runs inside an operation: its promises settle before the next step. */
  noteUsersCode(): void {
    this.defer(() => undefined);
  }

  /** An alarm whose callback is one operation. */
  createAlarm(callback: () => void, { settlesNoPromise = false }: AlarmOptions = {}): Alarm {
    return this.time.createAlarm(() => {
      let usersCodeRan;
      this.begin();
      try {
        callback();
      } finally {
        usersCodeRan = this.end();
      }
      return usersCodeRan || !settlesNoPromise;
    });
  }

  /** The events of one node or of all, of the given types or of all. Completes on close. */
  observe<Type extends EventType>(node?: string, types?: Type[]): Observable<EventOfType<Type>> {
    const audience = node === undefined ? this.#everyone : this.audienceOf(node);
    const bits = types ? bitsOf(types) : EVERY_TYPE;
    return new GuardedObservable(this.report, (subscriber) => {
      if (this.closed) return subscriber.complete();
      const listener = { types: bits, fromSeq: this.nextSeq, subscriber };
      this.#setListeners(audience, [...audience.listeners, listener]);
      return () => {
        this.#setListeners(
          audience,
          audience.listeners.filter((other) => other !== listener),
        );
      };
    });
  }

  /** Handlers hear of the last operation, but can no longer undo it. Then the streams complete. */
  close(lastOperation: () => void): void {
    this.begin();
    lastOperation();
    this.closed = true;
    this.end();
    for (const { listeners } of [...this.#audiences.values(), this.#everyone]) {
      for (const { subscriber } of listeners) subscriber.complete();
    }
  }

  #setListeners(audience: Audience, listeners: readonly Listener[]): void {
    audience.listeners = listeners;
    this.#updateWanted();
  }

  #updateWanted(): void {
    const byEveryone = this.#everyone.ownTypes;
    for (const audience of this.#audiences.values()) {
      audience.heard = byEveryone | audience.ownTypes;
    }
  }

  #handOnTape(tap: Tap, tape: Tape): void {
    tap(tape);
    tape.size = 0;
    this.tapeSeq = this.nextSeq;
  }

  #handOn(): void {
    const produced = this.#produced;
    this.#produced = [];

    for (const envelope of produced) {
      if ((envelope.audience.heard & envelope.bit) !== 0) this.#undelivered.push(envelope);
    }
  }

  #deliver(): void {
    this.#delivering = true;
    this.deliveries++;
    while (this.#undelivered.size + this.#handlers.size > 0) {
      try {
        if (this.#undelivered.size > 0) this.#broadcast(this.#undelivered.shift()!);
        else this.#call(this.#handlers.shift()!);
      } catch (error) {
        this.subject = undefined;
        this.report(error);
      }
    }
    this.#delivering = false;
  }

  #broadcast(envelope: Envelope): void {
    freezeEvent(envelope.event, envelope.bit);
    envelope.audience.tell(envelope);
    this.#everyone.tell(envelope);
  }

  #call({ handler, first, second }: DeferredCall): void {
    this.subject = second;
    const returned = handler(first, second);
    this.subject = undefined;
    watchRejection(returned, this.report);
  }
}
