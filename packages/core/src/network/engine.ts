import { formatDuration } from '@canloom/codecs';
import { LoopbackLink } from '../chip/loopback-link.js';
import type { ClockHost, ClockKind } from '../clock/clock.js';
import { NetworkClock } from '../clock/network-clock.js';
import type { LogSink } from '../contracts/log-store.js';
import type { Capabilities, Transport, TransportContext } from '../contracts/transport.js';
import { EventHub } from '../events/event-hub.js';
import type { Report } from '../events/guarded-observable.js';
import { ArmedFault } from '../faults/armed-fault.js';
import type { Fault, FaultContext } from '../faults/fault.js';
import type { Criteria } from '../faults/selection.js';
import type { BusSetup } from '../log/header.js';
import type { LogEncoder } from '../log/log-encoder.js';
import { Recorder } from '../log/recorder.js';
import { Controller } from '../node/controller.js';
import { Device, type NodeSetup } from '../node/device.js';
import { SendQueue } from '../node/send-queue.js';
import { MODEL_REVISION, modelOf } from '../terms/model.js';
import { Feeder, type Schedule } from './feeder.js';

export interface Bus extends BusSetup {
  readonly capabilities: Capabilities;
}

export interface EngineNode {
  readonly device: Device;
  readonly queue: SendQueue;
  readonly controller: Controller;
}

/** The moving parts behind a `Network`, put together step by step, and taken apart in order. */
export class Engine {
  readonly clock: NetworkClock;
  readonly hub: EventHub;
  readonly buses: Bus[] = [];
  readonly faults: Fault[] = [];
  readonly nodes = new Map<string, EngineNode>();
  readonly nodesWithApp: string[] = [];
  readonly nodesWithTraffic: string[] = [];
  readonly #host: ClockHost;
  readonly #transports = new Map<string, Transport>();
  readonly #teardowns: (() => unknown)[] = [];
  #recorder: Recorder | undefined;
  #failure: { error: unknown; thrown: boolean } | undefined;
  #closing: Promise<void> | undefined;

  /** `report` gets what users' handlers throw, and failures while no run is there to reject. */
  constructor(
    clock: ClockKind,
    host: ClockHost,
    report: Report,
    readonly warn: (message: string) => void,
  ) {
    this.#host = host;
    this.clock = new NetworkClock(clock, host, report);
    this.hub = new EventHub(this.clock, report);
    this.clock.onLag = (lagNs) =>
      warn(
        `the real clock is ${formatDuration(Math.round(lagNs / 1e8) * 1e8)} behind the wall, so frames go late and then in a burst: the process stalled, or the network is too busy for this machine. The virtual clock has no such limit`,
      );
  }

  get isClosing(): boolean {
    return this.#closing !== undefined;
  }

  async addBus(
    setup: BusSetup,
    given: TransportContext['given'],
    open: (context: TransportContext) => Transport | Promise<Transport>,
  ): Promise<Transport> {
    const transport = await open({
      bus: setup,
      given,
      warn: this.warn,
      clock: this.clock,
      fail: this.fail,
      wallNs: () => this.clock.delayOriginNs,
      knownWallNs: () => this.clock.knownWallNs,
      linkChanged: (state, detail) =>
        this.hub.announce({ type: 'link', node: null, bus: setup.name, state, detail }),
      recordLine: (level, edges) =>
        this.hub.announce({
          type: 'line',
          node: null,
          bus: setup.name,
          level,
          edges: Object.freeze(edges),
        }),
      createAlarm: (callback, options) => this.hub.createAlarm(callback, options),
    });
    this.buses.push(Object.freeze({ ...setup, capabilities: transport.capabilities }));
    this.#transports.set(setup.name, transport);
    return transport;
  }

  addNode(setup: NodeSetup): void {
    const transport = this.#transports.get(setup.bus)!;
    const device = new Device(
      setup,
      this.hub,
      modelOf(MODEL_REVISION),
      this.warn,
      transport.capabilities.withoutFd,
    );
    device.core.links = {
      bus: transport.attach(device.port),
      loopback: new LoopbackLink(device.port, this.hub),
    };
    device.port.onLivelock = () => {
      const cause = `${setup.name} keeps losing arbitration to errors, as with a node at another bit rate`;
      this.endOpenRunsAt(
        this.clock.nowNs,
        `${cause}, so the run ends here: give it a length, or the node a watchdog`,
      );
    };
    const queue = new SendQueue(device);
    this.nodes.set(setup.name, {
      device,
      queue,
      controller: new Controller(device, queue, this.clock),
    });
  }

  /** Once it has its nodes, and before their first event. */
  record(encoder: LogEncoder, sink: LogSink): void {
    const devices = [...this.nodes.values()].map(({ device }) => device);
    this.#recorder = new Recorder(encoder, sink, this.clock.kind, this.#host, devices, this.fail);
    this.hub.startTape(
      devices.map(({ setup }) => setup),
      this.#recorder.record,
    );
  }

  feed(node: string, schedule: Schedule, finished: () => void): void {
    const { device, queue } = this.nodes.get(node)!;
    const feeder = new Feeder(schedule, device, queue, this.clock, {
      finished,
      refused: this.warn,
      failed: this.fail,
    });
    const simulated =
      this.clock.kind === 'virtual' || this.#transports.get(device.setup.bus)!.wire !== undefined;
    if (schedule.relative && !simulated) feeder.anchorToFirstFrame();
    this.onClose(() => feeder.stop());
  }

  armFault(criteria: Criteria, arm: (context: FaultContext) => unknown): Fault {
    const { bus, node } = criteria;
    const fault = new ArmedFault(criteria, {
      hub: this.hub,
      clock: this.clock,
      node: this.nodes.get(node ?? '')?.controller,
      nodes: [...this.nodes]
        .filter(([, { controller }]) => controller.bus === bus)
        .map(([name]) => name),
      transport: this.buses.find(({ name }) => name === bus)!.transport,
      wire: this.#transports.get(bus)!.wire,
      fail: this.fail,
    });
    try {
      const teardown = arm(fault);
      if (typeof teardown === 'function') fault.onClear(teardown as () => void);
    } catch (error) {
      fault.clear();
      throw error;
    }
    this.faults.push(fault);
    return fault;
  }

  /** For a run that would otherwise never find that nothing is left to do. */
  endOpenRunsAt(timeNs: number, warning: string): void {
    this.clock.horizon = { timeNs, onReached: () => this.warn(warning) };
  }

  /** Runs at the start of closing, while the controllers still work. The latest goes first. */
  onClose(teardown: () => unknown): void {
    this.#teardowns.unshift(teardown);
  }

  /** The first failure ends the runs in progress, and all later ones. A real bus carries on. */
  readonly fail = (error: unknown): void => {
    if (this.#failure !== undefined) return;
    this.#failure = { error, thrown: false };
    if (this.clock.failRuns(error) || this.clock.kind === 'virtual') return;
    // A program on the real clock need never call run(), and must hear of it all the same.
    this.#host.afterIo(() => {
      if (this.#failure?.thrown === false && !this.isClosing) this.hub.report(error);
    });
  };

  async run(endNs: number | undefined, until: PromiseLike<unknown> | undefined): Promise<void> {
    try {
      if (this.#failure === undefined) await this.clock.run(endNs, until);
    } finally {
      this.clock.wallTimers?.review();
      // With nothing left to do no app can try again. Whoever called run() still can.
      const isOver =
        this.clock.kind === 'virtual' && this.clock.isIdle && this.nodesWithApp.length > 0;
      for (const { device } of this.nodes.values()) device.refusals.review(isOver);
      this.#recorder?.flush();
      this.#throwFailure();
    }
  }

  close(): Promise<void> {
    this.clock.stop();
    // A turn later, so that a handler which closes the network returns first.
    return (this.#closing ??= Promise.resolve().then(() => this.#takeApart()));
  }

  async #takeApart(): Promise<void> {
    const idle = this.clock.isIdle;
    for (const teardown of this.#teardowns) await this.#attempt(teardown);
    this.hub.close(() => {
      for (const { device, controller, queue } of this.nodes.values()) {
        if (device.driver.phase === 'running') controller.disable();
        device.core.leaveBus();
        device.refusals.close();
        queue.close();
      }
      for (const transport of this.#transports.values()) transport.finish?.();
    });
    const stored = this.#recorder?.close(this.clock.nowNs, idle);
    for (const transport of this.#transports.values()) await this.#attempt(() => transport.close());
    await stored;
    if (this.#failure?.thrown === false) this.#throwFailure();
  }

  async #attempt(action: () => unknown): Promise<void> {
    try {
      await action();
    } catch (error) {
      this.fail(error);
    }
  }

  #throwFailure(): void {
    if (this.#failure === undefined) return;
    this.#failure.thrown = true;
    throw this.#failure.error;
  }
}
