import {
  CanloomError,
  type Duration,
  invalidArgument,
  parseDuration,
  quote,
} from '@canloom/codecs';
import { filter, type Observable } from 'rxjs';
import type { Clock } from '../clock/clock.js';
import type { Counts } from '../events/counts.js';
import type { CanEvent, FrameEvent, LinkEvent } from '../events/events.js';
import type { Fault, FaultConfig } from '../faults/fault.js';
import type { Controller } from '../node/controller.js';
import type { BusState } from '../terms/bus-state.js';
import type { Bus, Engine } from './engine.js';

export interface NodeSummary extends Readonly<Counts> {
  /** Driver calls that did not return `Ok`. The node's `refusals` say why. */
  readonly refused: number;
  readonly tec: number;
  readonly rec: number;
  readonly busState: BusState;
}

/** What a network has done so far. */
export interface Summary<Name extends string = string> {
  /** Frames on the buses, each counted once. */
  readonly frames: number;
  readonly durationNs: number;
  readonly nodes: Readonly<Record<Name, NodeSummary>>;
}

export interface RunOptions {
  /** Ends after this much network time, with all that is due at its last instant done. */
  readonly for?: Duration;
  /** Ends as soon as this settles. On the real clock, having nothing to do then ends nothing. */
  readonly until?: PromiseLike<unknown>;
}

/** Controllers on one or more buses, with one clock and one order of events. */
export class Network<Name extends string = string> {
  readonly nodes: Readonly<Record<Name, Controller>>;
  readonly buses: readonly Bus[];
  /** The names of those that run an `app`, or a plugin's like of it. */
  readonly nodesWithApp: readonly string[];
  /** The names of those with `play` or `send`, or a plugin's like of them. */
  readonly nodesWithTraffic: readonly string[];
  /** Those of the config, and then those injected since. */
  readonly faults: readonly Fault[];
  readonly clock: Clock;
  /** The events of all nodes. Completes on close, and never errors. */
  readonly events$: Observable<CanEvent>;
  /** Each frame on a bus, once. */
  readonly frames$: Observable<FrameEvent>;
  /** A real transport has lost its way to the bus or has it back, or a server's client left or came. */
  readonly links$: Observable<LinkEvent>;
  readonly #engine: Engine;
  readonly #endNs: number | undefined;
  readonly #inject: (fault: FaultConfig) => Fault;

  /** @internal */
  constructor(engine: Engine, endNs: number | undefined, inject: (fault: FaultConfig) => Fault) {
    this.#inject = inject;
    this.#engine = engine;
    this.#endNs = endNs;
    const controllers = [...engine.nodes].map(([name, node]) => [name, node.controller]);
    this.nodes = Object.freeze(Object.fromEntries(controllers)) as Record<Name, Controller>;
    this.buses = engine.buses;
    this.nodesWithApp = engine.nodesWithApp;
    this.nodesWithTraffic = engine.nodesWithTraffic;
    this.faults = engine.faults;
    this.clock = engine.clock;
    this.events$ = engine.hub.observe();
    this.links$ = engine.hub.observe(undefined, ['link']);
    this.frames$ = engine.hub.observe(undefined, ['frame']).pipe(filter((event) => event.primary));
  }

  /**
   * Resolves after `for`, or else at the config's `for`, or else when nothing is left to do; also
   * when the network closes. The virtual clock moves only in here. Rejects if the recording, a played
   * log or an app fails.
   */
  async run(options: RunOptions = {}): Promise<Summary<Name>> {
    const keys =
      typeof options === 'object' && (options as unknown) !== null
        ? Object.keys(options)
        : [options];
    const stray = keys.find((key) => key !== 'for' && key !== 'until');
    if (stray !== undefined) {
      throw invalidArgument(
        `run() takes { for: '10s' } or { until: promise }, not ${quote(stray)}`,
      );
    }
    if (options.until !== undefined && typeof options.until.then !== 'function') {
      throw invalidArgument('until is a promise: firstValueFrom() makes one of an Observable');
    }
    this.#checkOpen();
    const endNs =
      options.for === undefined ? this.#endNs : this.clock.nowNs + parseDuration(options.for);
    await this.#engine.run(endNs, options.until);
    return this.summary();
  }

  /** Arms a fault, as an entry of a config's `faults` does. Throws a `CanloomError` for a bad one. */
  inject(fault: FaultConfig): Fault {
    this.#checkOpen();
    return this.#inject(fault);
  }

  summary(): Summary<Name> {
    let frames = 0;
    const nodes = [...this.#engine.nodes].map(([name, { device }]) => {
      const { tec, rec, busState } = device.core.parts.counters;
      frames += device.events.primaryFrames;
      return [
        name,
        { ...device.events.counts, refused: device.refusals.count, tec, rec, busState },
      ];
    });
    const byName = Object.fromEntries(nodes) as Record<Name, NodeSummary>;
    return { frames, durationNs: this.clock.nowNs, nodes: byName };
  }

  /**
   * Disables every node, so that pending frames complete as `Aborted`, ends the recording and
   * completes the streams. Rejects with a failure that no `run()` has reported. Safe to call twice.
   */
  close(): Promise<void> {
    return this.#engine.close();
  }

  #checkOpen(): void {
    if (this.#engine.hub.closed) throw new CanloomError('closed', 'the network is closed');
  }
}

/** The constructor is left out of the published types, which would otherwise reach the whole engine. */
export function createNetwork(
  engine: Engine,
  endNs: number | undefined,
  inject: (fault: FaultConfig) => Fault,
): Network {
  return new Network(engine, endNs, inject);
}
