import { CanloomError, type Frame } from '@canloom/codecs';
import type { TxEntry } from '../chip/transmitter.js';
import { BusFrame } from '../contracts/bus-frame.js';
import type { LinkSettings } from '../contracts/transport.js';
import { EventHub } from '../events/event-hub.js';
import {
  type CallEvent,
  type CanEvent,
  EVENT_BITS,
  type FrameEvent,
  OUTSIDE_BITS,
} from '../events/events.js';
import type { Row } from '../events/row.js';
import type { Tape } from '../events/tape.js';
import type { LogHeader } from '../log/header.js';
import { CALLS, checkFreshTxRequest } from '../node/calls.js';
import { type CallDefinition, Device, type RawArgs } from '../node/device.js';
import { liveNetworkState } from '../node/live-state.js';
import type { NetworkState } from '../state/state.js';
import type { CallName } from '../terms/calls.js';
import { MODEL_REVISION, modelOf } from '../terms/model.js';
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
/** Nothing here changes a frame, so it need not be copied. */
const REPLAYED_TX = { ...CALLS.tx, check: checkFreshTxRequest };

/**
 * Re-executes a log on fresh controllers. An event that they have not produced must be an input, so
 * it is fed to them; they then produce that event and all that follows from it, to be compared.
 */
export class Verifier {
  readonly #time = new LogTime();
  readonly #hub = new EventHub(this.#time, ignore);
  readonly #devices: Device[];
  readonly #byName: Map<string, Device>;
  readonly #produced: Tape;
  /** How many of the produced events have been compared. */
  #compared = 0;

  /** Throws for a log of a later revision of the model. */
  constructor({ nodes, model = 1 }: LogHeader) {
    if (model > MODEL_REVISION) {
      const message = `the log is of revision ${model} of the controller's model, and this Canloom has revisions up to ${MODEL_REVISION}: it can be read, but needs a newer Canloom to be replayed`;
      throw new CanloomError('unsupported', message);
    }
    this.#produced = this.#hub.startTape(nodes);
    this.#devices = nodes.map((node) => new Device(node, this.#hub, modelOf(model)));
    this.#byName = new Map(this.#devices.map((device) => [device.setup.name, device]));
  }

  check(recorded: CanEvent): Difference | undefined {
    if (this.#isCaughtUp && !this.#execute(recorded, this.#byName.get(recorded.node!)))
      return undefined;
    return this.#compare(recorded);
  }

  /** The same for a row with the header's nodes. Only an input is built as an object. */
  checkRow(row: Row): Difference | undefined {
    const { nodeNumber } = row;
    if (
      this.#isCaughtUp &&
      !this.#execute(row.toEvent(), nodeNumber > 0 ? this.#devices[nodeNumber - 1] : undefined)
    )
      return undefined;
    if (this.#isCaughtUp || !row.equals(this.#produced.pool[this.#compared]!))
      return this.#compare(row.toEvent());
    this.#compared++;
    return undefined;
  }

  /** What a checkpoint must hold after that event. Undefined in the middle of an operation. */
  stateAfter(seq: number, timeNs: number): NetworkState | undefined {
    return this.#isCaughtUp ? liveNetworkState(this.#devices, seq, timeNs) : undefined;
  }

  /** Call at the end of a whole log. */
  finish(): Difference | undefined {
    const replayed = this.#takeProduced();
    return replayed ? { seq: replayed.seq, recorded: null, replayed } : undefined;
  }

  /** After the latest input. Undefined while the node is disabled or in loopback. */
  settingsOnBus(node: string): LinkSettings | undefined {
    const { settings, isInLoopback } = this.#byName.get(node)!.core;
    return isInLoopback ? undefined : settings;
  }

  /** What the core made of the descriptor that a `tx-start` names. No event holds it. */
  frameInFlight(node: string, address: number | null): Frame | undefined {
    return inFlight(this.#byName.get(node)!, address)?.frame;
  }

  get #isCaughtUp(): boolean {
    return this.#compared === this.#produced.size;
  }

  #takeProduced(): CanEvent | null {
    return this.#isCaughtUp ? null : this.#produced.pool[this.#compared++]!.toEvent();
  }

  #compare(recorded: CanEvent): Difference | undefined {
    const replayed = this.#takeProduced();
    if (replayed !== null && sameEvent(recorded, replayed)) return undefined;
    return { seq: recorded.seq, recorded, replayed };
  }

  /** Returns whether there is anything to compare. */
  #execute(event: CanEvent, device: Device | undefined): boolean {
    const { seq, time, type } = event;
    this.#compared = this.#produced.size = 0;
    // Records of unknown kinds have been skipped, but they took their numbers.
    this.#hub.tapeSeq = this.#hub.nextSeq = seq;
    if (time > this.#time.nowNs && this.#fireOverdueTimer(time)) return true;
    this.#time.nowNs = time;
    if ((EVENT_BITS[type] & OUTSIDE_BITS) !== 0) return false;
    feed(device!, event);
    return true;
  }

  /** A timer that should have fired before this time, but is not in the log, is a difference too. */
  #fireOverdueTimer(timeNs: number): boolean {
    for (const device of this.#devices) {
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

  switch (event.type) {
    case 'call':
      return makeCall(device, event);
    case 'tx-start':
      return void port.take();
    case 'frame':
      if (event.address === null) return port.received(busFrameOf(event));
      return withEntry(device, event, (entry) => port.sent(entry, busFrameOf(event)));
    case 'arbitration-lost':
      return withEntry(device, event, (entry) => port.lostArbitration(entry));
    case 'tx-failed':
      return withEntry(device, event, (entry) => port.failed(entry, event.cause));
    case 'dropped':
      return port.dropped(event.count, event.cause);
    case 'bus-status':
      return port.busStatus(event);
    case 'bus-error':
      return port.busError(event, inFlight(device, event.address));
    case 'overload':
      return port.overload();
    case 'acknowledged':
      return port.acknowledged();
    case 'protocol-exception':
      return port.protocolException();
    case 'recovered':
      return port.recovered();
    case 'timer':
      if (device.alarm.timeNs === event.time) fireTimer(device);
      return;
    default:
      return;
  }
}

function withEntry(
  device: Device,
  { address }: { address: number | null },
  report: (entry: TxEntry) => void,
): void {
  const entry = inFlight(device, address);
  if (entry) report(entry);
}

function fireTimer(device: Device): void {
  device.alarm.cancel();
  device.fireTimer();
}

function makeCall(device: Device, { name, args, reason }: CallEvent): void {
  const call = (name === 'tx' ? REPLAYED_TX : CALLS[name]) as CallDefinition<CallName>;
  if (args === null) device.refuse(call, reason ?? '');
  else
    device.call(call, name === 'tx' ? (args as unknown as RawArgs) : { ...args, handler: ignore });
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
