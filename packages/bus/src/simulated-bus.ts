import { frameDurationNs, INTERMISSION_BITS } from '@canloom/codecs';
import {
  type Alarm,
  BusFrame,
  type Capabilities,
  type Clock,
  type Link,
  type LinkSettings,
  type Port,
  type Transport,
  type TransportContext,
  type Wire,
} from '@canloom/core';
import { FastPath } from './fast-path.js';
import type { Force } from './interference.js';
import { LineRecorder } from './line-recorder.js';
import { Line } from './line.js';
import { echoShiftOf } from './loop-delay.js';
import { Station } from './station.js';

export interface SimulatedBusOptions {
  /** Steps every bit of every frame. The events are the same, only slower to come. */
  readonly stepEveryBit?: boolean;
  /** How long a sender's own level takes to come back to it. */
  readonly loopDelayNs?: number;
}

/** In `frame` and `intermission` the fast path has the bus, and the stations stay idle. */
type Mode = 'idle' | 'frame' | 'intermission' | 'stepping';

/**
 * A CAN bus in memory. A frame whose outcome is certain passes in one step. Anything else, from a
 * missing ACK to a node that leaves in mid-frame, is stepped bit by bit through the stations.
 */
export class SimulatedBus implements Transport {
  readonly capabilities: Capabilities = {
    fd: true,
    arbitration: true,
    confirmation: true,
    errorCounters: true,
    framesInFlight: 1,
  };
  readonly wire: Wire = {
    holdDominant: () => this.#force({ level: 0 }),
    force: (level, seenBy) => this.#force({ level, seenBy }),
    disconnect: (node) =>
      this.#interfere((on) => toggle(this.#line.interference.disconnected, node, on)),
    addDisturber: (disturber) =>
      this.#interfere((on) => toggle(this.#line.interference.disturbers, disturber, on)),
  };
  readonly #options: SimulatedBusOptions;
  readonly #clock: Clock;
  readonly #alarm: Alarm;
  readonly #line: Line;
  /** A place for each attached node, filled while it runs. */
  readonly #places: (Station | undefined)[] = [];
  #fastPath: FastPath;
  #mode: Mode = 'idle';
  /** When the fast path's current frame or intermission began. */
  #sinceNs = 0;
  #idleAtNs = 0;
  #winner: Station | undefined;
  #busFrame: BusFrame | undefined;

  constructor(context: TransportContext, options: SimulatedBusOptions = {}) {
    this.#options = options;
    this.#clock = context.clock;
    this.#line = new Line(new LineRecorder(context.recordLine));
    this.#fastPath = new FastPath(this.#line);
    this.#alarm = context.createAlarm(() => this.#onAlarm(), { settlesNoPromise: true });
  }

  attach(port: Port): Link {
    const place = this.#places.push(undefined) - 1;
    return {
      settlesNoPromise: true,
      start: (settings: LinkSettings) => {
        this.#disturb();
        const echoShift = echoShiftOf(settings, this.#options.loopDelayNs ?? 0);
        this.#seat(place, new Station(port, settings, echoShift, this.#line, this.#clock.nowNs));
      },
      stop: () => {
        this.#disturb();
        this.#seat(place, undefined);
      },
      wake: () => this.#wake(this.#places[place]),
    };
  }

  finish(): void {
    this.#line.recorder.flush(this.#clock.nowNs);
  }

  close(): void {
    this.#alarm.cancel();
  }

  #wake(station: Station | undefined): void {
    if (station?.isIdle !== true) return;
    // On the fast path all stations are idle, but only one that is off the wire may start.
    const busIsBusy = this.#mode === 'frame' || this.#mode === 'intermission';
    if (busIsBusy && this.#line.interference.isConnected(station)) return;
    if (busIsBusy) this.#disturb();
    this.#stepNow();
  }

  #seat(place: number, station: Station | undefined): void {
    const leaving = this.#places[place];
    if (leaving) this.#line.interference.endBit(leaving);
    this.#places[place] = station;
    this.#line.stations = this.#places.filter((seated) => seated !== undefined);
    this.#stepNow();
  }

  #force(force: Force): () => void {
    return this.#interfere((on) => toggle(this.#line.interference.forces, force, on));
  }

  /** Makes a change to the line, and returns the function that takes it back. */
  #interfere(change: (on: boolean) => void): () => void {
    const apply = (on: boolean): void => {
      this.#disturb();
      change(on);
      this.#stepNow();
    };
    apply(true);
    return () => apply(false);
  }

  /** Late, so that all who become ready at one instant arbitrate together. */
  #stepNow(): void {
    this.#alarm.setLate(this.#clock.nowNs);
  }

  #onAlarm(): void {
    const { nowNs } = this.#clock;
    if (this.#mode === 'frame') this.#endFrame(nowNs);
    else if (this.#mode === 'stepping') this.#step(nowNs);
    else this.#arbitrate(nowNs);
  }

  #arbitrate(nowNs: number): void {
    const { stations } = this.#fastPath;
    let contested = false;
    this.#mode = 'idle';
    for (const station of stations) {
      station.isSender = false;
      station.transmission = station.port.take();
      contested ||= station.transmission !== undefined;
    }
    if (!contested) return;
    const winner = this.#options.stepEveryBit ? undefined : this.#fastPath.findWinner();
    if (winner !== undefined && this.#beginFrame(winner, nowNs)) return;
    this.#beginStepping(nowNs, nowNs);
    this.#alarm.setLate(this.#line.nextNs);
  }

  /** Returns false if a fault may strike the frame, or one that loses to it. */
  #beginFrame(winner: Station, nowNs: number): boolean {
    const { format, nominal, data } = winner.settings;
    const busFrame = new BusFrame(winner.transmission!.frame);
    const endNs = nowNs + frameDurationNs(busFrame.wire(format), nominal.bitNs, data.bitNs);
    this.#idleAtNs = endNs + INTERMISSION_BITS * nominal.bitNs;
    if (this.#line.interference.mayStrike(this.#fastPath.stations, this.#idleAtNs)) return false;
    this.#mode = 'frame';
    this.#sinceNs = nowNs;
    this.#winner = winner;
    this.#busFrame = busFrame;
    this.#alarm.setLate(endNs);
    return true;
  }

  #endFrame(nowNs: number): void {
    const winner = this.#winner!;
    const busFrame = this.#busFrame!;
    this.#mode = 'intermission';
    this.#sinceNs = this.#line.recorder.toldUntilNs = nowNs;
    this.#alarm.setLate(this.#idleAtNs);
    winner.isSender = true;
    winner.reportFrame(busFrame);
    for (const station of this.#fastPath.connected) {
      if (station !== winner) station.reportFrame(busFrame);
    }
  }

  /** Brings the stations to where stepping every bit would have brought them by now. */
  #disturb(): void {
    const { nowNs } = this.#clock;
    if (this.#mode === 'frame') this.#beginStepping(this.#sinceNs, nowNs);
    if (this.#mode === 'intermission') {
      for (const station of this.#fastPath.connected) station.beginIntermission(this.#sinceNs);
      this.#line.catchUp(this.#sinceNs, nowNs);
    }
    this.#mode = 'stepping';
  }

  #beginStepping(sofNs: number, nowNs: number): void {
    this.#mode = 'stepping';
    for (const station of this.#fastPath.stations) {
      if (station.transmission !== undefined) this.#line.beginSending(station, sofNs);
    }
    this.#line.catchUp(sofNs, nowNs);
  }

  #step(nowNs: number): void {
    const line = this.#line;
    line.beginBits(nowNs);
    if (line.isQuiet()) {
      line.settle(nowNs);
      line.recorder.flush(nowNs);
      this.#fastPath = new FastPath(line);
      return this.#arbitrate(nowNs);
    }
    for (const station of line.stations) {
      if (!station.isIdle) continue;
      station.transmission = station.port.take();
      if (station.transmission !== undefined) line.beginSending(station, nowNs);
    }
    line.settle(nowNs);
    const nextNs = line.isQuiet() ? nowNs : line.nextNs;
    const isLate = line.recorder.isOverdue(nowNs) && !line.stations.some(({ attempt }) => attempt);
    if (isLate || nextNs === Infinity) line.recorder.flush(nowNs);
    this.#alarm.setLate(nextNs);
  }
}

function toggle<T>(list: T[], item: T, on: boolean): void {
  if (on) list.push(item);
  else list.splice(list.indexOf(item), 1);
}
