import { CanloomError, describeThrown, formatFrame, type Frame } from '@canloom/codecs';
import { Subscription } from 'rxjs';
import type { Clock } from '../clock/clock.js';
import type { EventHub } from '../events/event-hub.js';
import type { FaultEvent, FrameEvent } from '../events/events.js';
import type { Controller } from '../node/controller.js';
import type { Fault, FaultContext } from './fault.js';
import { type Criteria, Selection } from './selection.js';
import type { Attempt, Disturbance, Wire } from '../contracts/wire.js';

/** The part of a network that one fault can reach. */
export interface FaultSite {
  readonly hub: EventHub;
  readonly clock: Clock;
  readonly node: Controller | undefined;
  readonly nodes: readonly string[];
  readonly transport: string;
  readonly wire: Wire | undefined;
  readonly fail: (error: unknown) => void;
}

/** One injected fault: it chooses the occasions, makes the events, and undoes what its kind did. */
export class ArmedFault implements Fault, FaultContext {
  readonly node: Controller | undefined;
  readonly nodes: readonly string[];
  readonly clock: Clock;
  readonly #site: FaultSite;
  readonly #criteria: Criteria;
  readonly #selection: Selection;
  readonly #teardowns = new Subscription();

  constructor(criteria: Criteria, site: FaultSite) {
    this.node = site.node;
    this.nodes = site.nodes;
    this.clock = site.clock;
    this.#site = site;
    this.#criteria = criteria;
    this.#selection = new Selection(criteria);
  }

  get hits(): number {
    return this.#selection.hits;
  }

  get wire(): Wire {
    const wire = this.#wire;
    return {
      holdDominant: () => wire.holdDominant(),
      force: wire.force?.bind(wire),
      disconnect: (node) => wire.disconnect(node),
      addDisturber: (disturber) =>
        wire.addDisturber({
          mayStrike: this.#asUsersCode(disturber.mayStrike.bind(disturber)),
          locate: this.#asUsersCode(disturber.locate.bind(disturber)),
          strikes: this.#asUsersCode(disturber.strikes.bind(disturber)),
        }),
    };
  }

  get #wire(): Wire {
    const { wire, transport } = this.#site;
    if (wire !== undefined) return wire;
    const message = `${this.#criteria.kind} needs a simulated wire, which the ${transport} transport has not`;
    throw new CanloomError('unsupported', message);
  }

  clear(): void {
    this.#teardowns.unsubscribe();
  }

  onClear(teardown: () => void): void {
    this.#teardowns.add(teardown);
  }

  strikes(detail: string, frame?: Frame, node = this.#criteria.node): boolean {
    const chosen = this.#choose(frame);
    if (chosen) this.#announce('hit', detail, node);
    return chosen;
  }

  onAttempt(locate: (attempt: Attempt) => Disturbance | undefined): void {
    const { node: victim } = this.#criteria;
    const mayStrike = (node: string, frame: Frame, untilNs: number): boolean =>
      node === (victim ?? node) && this.#selection.isOpen(frame, this.clock.nowNs, untilNs);
    let lastAskedNs = -1;
    const strikes = ({ node, frame, bits }: Attempt, { bit, seenBy }: Disturbance): boolean => {
      // Senders that are still level with each other share the bit.
      if (lastAskedNs === (lastAskedNs = this.clock.nowNs)) return false;
      const place = `bit ${bit} (${bits[bit]!.field}) of ${formatFrame(frame)}`;
      return this.strikes(
        seenBy === undefined ? place : `${place}, as ${seenBy} sees it`,
        frame,
        node,
      );
    };
    const find = this.#asUsersCode(locate);
    this.onClear(
      this.#wire.addDisturber({
        mayStrike,
        locate: (attempt) =>
          mayStrike(attempt.node, attempt.frame, Infinity) ? find(attempt) : undefined,
        strikes,
      }),
    );
  }

  onTime(detail: string, begin: () => unknown, isTrigger?: (event: FrameEvent) => boolean): void {
    const { bus, ids, probability, fromNs } = this.#criteria;
    let lasting: Subscription | undefined;
    const strike = (frame?: Frame): void => {
      if (lasting?.closed === false || !this.#choose(frame)) return;
      lasting = this.#begin(detail, begin);
    };
    if (ids === undefined && probability === undefined) {
      // A config's faults wait for the first step, by when the apps have set their nodes up.
      if (fromNs <= this.clock.nowNs && this.clock.startTimeMs > 0) strike();
      else this.#teardowns.add(this.#at(fromNs, strike));
      return;
    }
    const watching = this.#site.hub.observe(undefined, ['frame']).subscribe((event) => {
      if (event.primary && event.bus === bus && isTrigger?.(event) !== false) strike(event.frame);
    });
    this.#teardowns.add(watching);
  }

  /** The bus calls a kind's code in steps after which the clock would not wait for promises. */
  #asUsersCode<Args extends unknown[], Result>(
    code: (...args: Args) => Result,
  ): (...args: Args) => Result {
    return (...args) => {
      this.#site.hub.noteUsersCode();
      return code(...args);
    };
  }

  #choose(frame: Frame | undefined): boolean {
    return !this.#teardowns.closed && this.#selection.choose(frame, this.clock.nowNs);
  }

  #begin(detail: string, begin: () => unknown): Subscription | undefined {
    const { kind, node, lasts, lastsNs, toNs } = this.#criteria;
    const { hub, fail } = this.#site;
    // One operation, so that no handler comes between the event and what it announces.
    hub.begin();
    try {
      this.#announce(lasts ? 'begin' : 'hit', detail, node);
      const end = begin();
      if (!lasts) return undefined;
      const lasting = new Subscription(() => {
        if (typeof end === 'function') (end as () => void)();
        this.#announce('end', detail, node);
      });
      lasting.add(
        this.#at(Math.min(this.clock.nowNs + lastsNs, toNs), () => lasting.unsubscribe()),
      );
      this.#teardowns.add(lasting);
      return lasting;
    } catch (cause) {
      const message = `the ${kind} fault${node === undefined ? '' : ` of ${node}`} failed: ${describeThrown(cause)}`;
      fail(new CanloomError('invalid-config', message, { cause }));
      return undefined;
    } finally {
      hub.end();
    }
  }

  #at(timeNs: number, work: () => void): Subscription {
    const alarm = this.#site.hub.createAlarm(work);
    alarm.set(timeNs);
    return new Subscription(() => alarm.cancel());
  }

  #announce(phase: FaultEvent['phase'], detail: string, node: string | undefined): void {
    const { bus, kind } = this.#criteria;
    this.#site.hub.announce({ type: 'fault', node: node ?? null, bus, kind, phase, detail });
  }
}
