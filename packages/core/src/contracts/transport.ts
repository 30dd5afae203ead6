import type { Bit, FdFormat, Frame } from '@canloom/codecs';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Alarm, AlarmOptions, Clock } from '../clock/clock.js';
import type { BusState } from '../terms/bus-state.js';
import type { BusFrame } from './bus-frame.js';
import type { Wire } from './wire.js';

/** Carries frames for the nodes of one bus. */
export interface Transport {
  readonly capabilities: Capabilities;
  /** Only a simulated bus has one. */
  readonly wire?: Wire;
  /** Called once for each node, before any of them starts. */
  attach(port: Port): Link;
  /** Every link has been stopped. The last moment at which an event can be made. */
  finish?(): void;
  /** Every link has been stopped by then. */
  close(): void | Promise<void>;
}

/** What a transport can do. What it cannot do is refused by name. */
export interface Capabilities {
  /** It carries CAN FD frames. */
  readonly fd: boolean;
  /** If it does not: why, and what would mend it. */
  readonly withoutFd?: string;
  /** Among the nodes of this network, the lowest id goes first. */
  readonly arbitration: boolean;
  /** A frame is reported as sent only once the bus has acknowledged it. */
  readonly confirmation: boolean;
  /** It reports bus errors, so TEC, REC and the bus state mean something. */
  readonly errorCounters: boolean;
  /** How many of one node's frames it takes before the first is done. */
  readonly framesInFlight: number;
}

/** What the network gives a transport to work with. */
export interface TransportContext {
  readonly bus: { readonly name: string; readonly bitrate: number; readonly dataBitrate: number };
  /** The rates that the config names, where `bus` may have defaults. */
  readonly given: { readonly bitrate?: number; readonly dataBitrate?: number };
  readonly clock: Clock;
  /** The network time by the wall. After a stall it is ahead of `clock.nowNs`. */
  wallNs(): number;
  /** The same as of the clock's last look, which costs nothing. An alarm at it comes after all steps that are known to be due. */
  readonly knownWallNs?: () => number;
  /** Makes a `link` event: the way to the bus was lost, or is back. */
  linkChanged(state: 'down' | 'up', detail: string): void;
  /** Makes a `line` event. */
  readonly recordLine?: (level: Bit, edges: readonly number[]) => void;
  readonly warn: (message: string) => void;
  /** Fails the run. */
  readonly fail: (error: Error) => void;
  /** A timer on the network's clock. Users' handlers wait until its callback has returned. */
  readonly createAlarm: (callback: () => void, options?: AlarmOptions) => Alarm;
}

/**
 * A transport's side of one node. The core calls it in the middle of its own work, so it may read the
 * port from these methods but must not report to it: it sets an alarm, or waits for I/O.
 */
export interface Link {
  /** `wake` starts no promise, so the clock need not wait for any after a played frame. */
  readonly settlesNoPromise?: boolean;
  /** The node joins the bus. If its port is bus-off, it recovers first. */
  start(settings: LinkSettings): void;
  /** The node leaves the bus. The core gives up its transmissions in flight by itself. */
  stop(): void;
  /** The port has a frame to take. */
  wake(): void;
  /** The port's `filters` may have changed. */
  filtersChanged?(): void;
}

export interface PhaseTiming {
  readonly bitNs: number;
  /** From the start of the bit to its sample point. */
  readonly sampleNs: number;
  /** The most that one resynchronisation may move a bit. */
  readonly jumpNs: number;
}

/** How a node behaves on the wire. Fixed from `start` to `stop`. */
export interface LinkSettings {
  readonly nominal: PhaseTiming;
  readonly data: PhaseTiming;
  /** False for a node that knows only classic frames. */
  readonly fd: boolean;
  readonly format: FdFormat;
  readonly listenOnly: boolean;
  readonly selfAck: boolean;
  readonly checksAck: boolean;
  /** Where in a data-phase bit the sender checks its own level; 0 for the sample point. */
  readonly secondarySampleNs: number;
  /** A frame is not tried again. */
  readonly oneShot: boolean;
  /** The core times waiting frames; a transport that holds one longer than this fails it. May be Infinity. */
  readonly watchdogNs: number;
  /** It waits out a frame of a format that it does not know, instead of flagging it. */
  readonly protocolException?: boolean;
  /** Its clock is fast, so the timings are in truth this many millionths shorter. */
  readonly ppm?: number;
}

/** One attempt to send a frame. It ends with `sent`, `lostArbitration`, `busError` or `failed`. */
export interface Transmission {
  readonly frame: Frame;
}

/** `dominant` is a dominant bit after the node's own flag, which counts but starts no new flag. */
export type BusErrorKind = 'bit' | 'stuff' | 'crc' | 'form' | 'ack' | 'dominant' | 'other';

export type TransportFailure =
  'transport' | 'unconfirmed' | 'link-down' | 'watchdog' | 'not-carried';

/** `overrun`: a buffer on the way was full. `garbled`: what came was no frame. */
export type DropCause = 'overrun' | 'garbled';

/** Fault confinement, as a real controller reports it. */
export interface BusStatus {
  readonly tec: number;
  readonly rec: number;
  readonly state: BusState;
}

export interface BusError {
  readonly kind: BusErrorKind;
  readonly role: 'sender' | 'receiver';
  /** What to add to the sender's TEC or the receiver's REC. */
  readonly step: 0 | 1 | 8;
}

/** A controller core's side of the transport. What is reported here is recorded, and replayed. */
export interface Port {
  readonly node: string;
  readonly busState: BusState;
  readonly rec?: number;
  /** Whether a frame is due and not yet taken. */
  readonly hasFrame: boolean;
  /** The ids that the core accepts; null for all. A transport may hold back the others. */
  readonly filters: readonly { readonly id: number; readonly mask: number }[] | null;
  /** The next frame, high FIFO first. Undefined if there is none that can be sent. */
  take(): Transmission | undefined;
  sent(transmission: Transmission, busFrame: BusFrame): void;
  lostArbitration(transmission: Transmission): void;
  /** The transport gives this frame up. */
  failed(transmission: Transmission, cause?: TransportFailure): void;
  /** It has sent an ACK bit, which lowers REC. If it is not told, `received` does. */
  acknowledged?(): void;
  received(busFrame: BusFrame): void;
  /** With the transmission that the error ends, if it ends one. */
  busError(error: BusError, transmission?: Transmission): void;
  /** Frames were lost before they reached the core. */
  dropped(count: number, cause: DropCause): void;
  /** Replaces the counters and the state, which a real controller keeps itself. */
  busStatus(status: BusStatus): void;
  overload(): void;
  /** It waits out a frame of a format that it does not know. */
  protocolException?(): void;
  /** After bus-off, the node has seen 128 times 11 recessive bits. */
  recovered(): void;
}

/** A transport that a plugin adds. */
export interface TransportKind<Options = unknown> {
  /**
   * A schema (zod, or any Standard Schema) for what follows the name: `name:ADDRESS?key=value` gives
   * `{ address, key }`, all text. Without a schema the transport takes neither.
   */
  readonly options?: StandardSchemaV1<unknown, Options>;
  /** It needs nothing but the network's clock, so it can run on the virtual one. */
  readonly virtualTime?: boolean;
  /** For a transport in a config file: the same, with the files that it names no longer relative to `folder`. */
  resolvePaths?<Given extends string | object>(given: Given, folder: string): Given;
  open(options: Options, context: TransportContext): Transport | Promise<Transport>;
}
