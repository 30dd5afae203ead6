import type { Frame } from '@canloom/codecs';
import type { TxEntry } from '../chip/transmitter.js';
import { Fifo } from '../collections/fifo.js';
import { BusFrame } from '../contracts/bus-frame.js';
import type { LinkSettings } from '../contracts/transport.js';
import { EventHub } from '../events/event-hub.js';
import type { CallEvent, CanEvent, FrameEvent } from '../events/events.js';
import type { LogHeader } from '../log/header.js';
import { CALLS } from '../node/calls.js';
import { type CallDefinition, Device } from '../node/device.js';
import type { CallName } from '../terms/calls.js';
import { Operational, Register } from '../terms/registers.js';
import { LogTime } from './log-time.js';
import { sameEvent } from './same-event.js';

/** The first place where a log and its re-execution part. */
export interface Difference {
  readonly seq: number;
  /** Null if the log ends where the controllers go on. */
  readonly recorded: CanEvent | null;
  /** Null if the controllers do nothing where the log has an event. */
  readonly replayed: CanEvent | null;
}

const ignore = (): void => undefined;

/**
 * Re-executes a log on fresh controllers. An event that they have not produced must be an input, so
 * it is fed to them; they then produce that event and all that follows from it, to be compared.
 */
export class Verifier {
  readonly #time = new LogTime();
  readonly #hub = new EventHub(this.#time, ignore);
  readonly #devices: Map<string, Device>;
  readonly #produced = new Fifo<CanEvent>();

  constructor(header: LogHeader) {
    this.#hub.setTap((envelopes) => {
      for (const { event } of envelopes) this.#produced.push(event);
    });
    this.#devices = new Map(header.nodes.map((node) => [node.name, new Device(node, this.#hub)]));
  }

  check(recorded: CanEvent): Difference | undefined {
    if (this.#produced.size === 0) this.#execute(recorded);
    const replayed = this.#produced.shift() ?? null;
    if (replayed !== null && sameEvent(recorded, replayed)) return undefined;
    return { seq: recorded.seq, recorded, replayed };
  }

  /** Call at the end of a whole log. */
  finish(): Difference | undefined {
    const replayed = this.#produced.shift();
    return replayed && { seq: replayed.seq, recorded: null, replayed };
  }

  /** After the latest input. Undefined while the node is disabled or in loopback. */
  settingsOnBus(node: string): LinkSettings | undefined {
    const { settings, parts } = this.#devices.get(node)!.core;
    return parts.registers.has(Register.OPERATIONAL, Operational.Loopback) ? undefined : settings;
  }

  /** What the core made of the descriptor that a `tx-start` names. No event holds it. */
  frameInFlight(node: string, address: number | null): Frame | undefined {
    return inFlight(this.#devices.get(node)!, address)?.frame;
  }

  #execute(event: CanEvent): void {
    if (event.time > this.#time.nowNs && this.#fireOverdueTimer(event.time)) return;
    this.#time.nowNs = event.time;
    // Records of unknown kinds have been skipped, but they took their numbers.
    this.#hub.nextSeq = event.seq;
    // These reach controllers only as other inputs, so their own events have nothing to re-execute.
    if (event.type === 'fault' || event.type === 'link') this.#produced.push(event);
    else feed(this.#devices.get(event.node)!, event);
  }

  /** A timer that should have fired before this time, but is not in the log, is a difference too. */
  #fireOverdueTimer(timeNs: number): boolean {
    for (const device of this.#devices.values()) {
      if (device.alarm.timeNs >= timeNs) continue;
      this.#time.nowNs = device.alarm.timeNs;
      fireTimer(device);
      return true;
    }
    return false;
  }
}

function feed(device: Device, event: CanEvent): void {
  const { port } = device;
  const entry = 'address' in event ? inFlight(device, event.address) : undefined;
  switch (event.type) {
    case 'call':
      return makeCall(device, event);
    case 'tx-start':
      return void port.take();
    case 'frame':
      if (event.address === null) return port.received(busFrameOf(event));
      return entry && port.sent(entry, busFrameOf(event));
    case 'arbitration-lost':
      return entry && port.lostArbitration(entry);
    case 'tx-failed':
      return entry && port.failed(entry, event.cause);
    case 'dropped':
      return port.dropped(event.count, event.cause);
    case 'bus-status':
      return port.busStatus(event);
    case 'bus-error':
      return port.busError(event, entry);
    case 'overload':
      return port.overload();
    case 'recovered':
      return port.recovered();
    case 'timer':
      if (device.alarm.timeNs === event.time) fireTimer(device);
      return;
    default:
      return;
  }
}

function fireTimer(device: Device): void {
  device.alarm.cancel();
  device.fireTimer();
}

function makeCall(device: Device, { name, args, reason }: CallEvent): void {
  const call = CALLS[name] as CallDefinition<CallName>;
  if (args === null) device.refuse(call, reason ?? '');
  else device.call(call, { ...args, handler: ignore });
}

function inFlight({ core: { transmitter } }: Device, address: number | null): TxEntry | undefined {
  if (address === null) return undefined;
  const matches = (entry: TxEntry): boolean => entry.inFlight && entry.address === address;
  return transmitter.high.find(matches) ?? transmitter.low.find(matches);
}

function busFrameOf({ frame, primary, wireTime }: FrameEvent): BusFrame {
  const busFrame = new BusFrame(frame, wireTime);
  if (!primary) busFrame.claim();
  return busFrame;
}
