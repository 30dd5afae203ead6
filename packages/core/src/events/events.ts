import type { Bit, Frame } from '@canloom/codecs';
import type { BusError, BusStatus, DropCause, TransportFailure } from '../contracts/transport.js';
import type { QueueName, UsedBuffer } from '../terms/buffers.js';
import type { BusState } from '../terms/bus-state.js';
import type { CallArgs, CallName, CallResults, CounterValue } from '../terms/calls.js';
import type { Cause } from '../terms/causes.js';
import type { InterruptName } from '../terms/interrupts.js';
import type { RegisterName } from '../terms/registers.js';
import type { FinalTransferStatus, Status } from '../terms/status.js';

interface EventOf<Type extends string> {
  /** The place in the one order of a network's events, from 0. */
  readonly seq: number;
  /** Nanoseconds since the network opened. */
  readonly time: number;
  readonly type: Type;
  readonly node: string;
}

interface CallOf<Name extends CallName> extends EventOf<'call'> {
  readonly name: Name;
  /** Checked and completed, without handlers; null if they were malformed. */
  readonly args: CallArgs[Name] | null;
  readonly status: Status;
  readonly result: (Name extends keyof CallResults ? CallResults[Name] : never) | null;
  /** What was wrong with the arguments, in words. */
  readonly reason: string | null;
}

/** A call to the driver or the bare core. It stands before the events that it causes. */
export type CallEvent = { [Name in CallName]: CallOf<Name> }[CallName];

interface RegisterAccess {
  readonly offset: number;
  /** Null for an offset that has no register. */
  readonly register: RegisterName | null;
  readonly value: number;
}

export interface RegisterWriteEvent extends EventOf<'register-write'>, RegisterAccess {}

/** A read that changed something, which is a pop of USED_BUFS_PTR. */
export interface RegisterReadEvent extends EventOf<'register-read'>, RegisterAccess {}

/** Sources were raised, masked or not. */
export interface InterruptEvent extends EventOf<'interrupt'> {
  readonly bits: number;
  readonly sources: readonly InterruptName[];
  /** Whether any of them is enabled on line 0, which the driver serves. */
  readonly line0: boolean;
  readonly line1: boolean;
}

/** The transport took a frame for an attempt. */
export interface TxStartEvent extends EventOf<'tx-start'> {
  /** Of its TX descriptor; null if every waiting descriptor turned out bad. */
  readonly address: number | null;
}

/** The node sent a frame, or received one, before its filters. The time is the end of EOF. */
export interface FrameEvent extends EventOf<'frame'> {
  readonly bus: string;
  readonly direction: 'tx' | 'rx';
  readonly frame: Frame;
  /** Of the TX descriptor; null for a received frame. */
  readonly address: number | null;
  /** True in exactly one event for each frame on a bus; never in loopback. */
  readonly primary: boolean;
  /** When it was on the wire, by the kernel's or the adapter's stamp; without one, `time`. */
  readonly wireTime: number;
}

export interface ArbitrationLostEvent extends EventOf<'arbitration-lost'> {
  readonly address: number;
}

/** The transport gave a frame up. */
export interface TxFailedEvent extends EventOf<'tx-failed'> {
  readonly address: number;
  readonly cause: TransportFailure;
}

/** The node detected an error on the wire. */
export interface BusErrorEvent extends EventOf<'bus-error'>, BusError {
  /** Of the TX descriptor whose attempt it ended, if any. */
  readonly address: number | null;
}

/** A scheduled frame's time came, and it joined its FIFO. */
export interface TxDueEvent extends EventOf<'tx-due'> {
  readonly address: number;
  readonly queue: 'high' | 'low';
}

/** The core moved a descriptor to the used FIFO. */
export interface BufferUsedEvent extends EventOf<'buffer-used'>, UsedBuffer {
  readonly from: QueueName;
}

export interface CountersEvent extends EventOf<'counters'> {
  readonly tec: number;
  readonly rec: number;
}

export interface BusStateEvent extends EventOf<'bus-state'> {
  readonly state: BusState;
  readonly previous: BusState;
}

/** Explains a frame that was given up or lost, or another failure of the controller. */
export interface FailureEvent extends EventOf<'error'> {
  readonly status: Status;
  readonly cause: Cause;
  readonly message: string;
}

/** A frame that `tx` accepted is complete. */
export interface TransferEvent extends EventOf<'transfer'> {
  /** The `seq` of that call. */
  readonly call: number;
  readonly status: FinalTransferStatus;
  readonly cause: Cause | null;
  readonly frame: Frame;
}

/** The driver took a frame from an RX descriptor, and someone had subscribed to it. */
export interface ReceivedEvent extends EventOf<'received'> {
  readonly frame: Frame;
  readonly timestamp: CounterValue;
}

export interface TimestampSampleEvent extends EventOf<'timestamp-sample'>, CounterValue {}

/** An injected fault struck, or one that lasts began or ended. */
export interface FaultEvent extends Omit<EventOf<'fault'>, 'node'> {
  /** Null for a fault of the whole bus. */
  readonly node: string | null;
  readonly bus: string;
  readonly kind: string;
  readonly phase: 'hit' | 'begin' | 'end';
  readonly detail: string;
}

/** Frames were lost in the transport. */
export interface DroppedEvent extends EventOf<'dropped'> {
  readonly count: number;
  readonly cause: DropCause;
}

/** A real controller reported its counters and state. */
export interface BusStatusEvent extends EventOf<'bus-status'>, BusStatus {}

/** A transport lost its way to the bus or has it back, or a server's client left or came. Not on close. */
export interface LinkEvent extends Omit<EventOf<'link'>, 'node'> {
  readonly node: null;
  readonly bus: string;
  readonly state: 'down' | 'up';
  readonly detail: string;
  /** Set if it tells of a server's client, and so says nothing about the bus itself. */
  readonly client?: 'joined' | 'left' | 'dropped';
}

/** The line of a simulated bus since its last such event, but for the undisturbed frames in between. */
export interface LineEvent extends Omit<EventOf<'line'>, 'node'> {
  readonly node: null;
  readonly bus: string;
  /** Before the first edge. 0 is dominant. */
  readonly level: Bit;
  /** The times at which the level changed, up to `time`. */
  readonly edges: readonly number[];
}

/** A line that the node's software printed. */
export interface PrintEvent extends EventOf<'print'> {
  readonly text: string;
}

/** What no controller makes. */
export type OutsideEvent = FaultEvent | LinkEvent | LineEvent | PrintEvent;

/** All that happens in a network. Later releases may add types and fields. */
export type CanEvent =
  | CallEvent
  | RegisterWriteEvent
  | RegisterReadEvent
  | InterruptEvent
  | TxStartEvent
  | FrameEvent
  | ArbitrationLostEvent
  | TxFailedEvent
  | BusErrorEvent
  | EventOf<'overload'>
  | EventOf<'recovered'>
  | EventOf<'timer'>
  | TxDueEvent
  | BufferUsedEvent
  | CountersEvent
  | BusStateEvent
  | FailureEvent
  | TransferEvent
  | ReceivedEvent
  | TimestampSampleEvent
  | FaultEvent
  | DroppedEvent
  | BusStatusEvent
  | LinkEvent
  | LineEvent
  | PrintEvent
  | EventOf<'acknowledged'>
  | EventOf<'protocol-exception'>;

/** The `type` of an event. Later releases may add more. */
export type EventType = CanEvent['type'];
/** The event with this `type`, as in `EventOfType<'frame'>`. */
export type EventOfType<Type extends EventType> = Extract<CanEvent, { type: Type }>;

/** An event without what the emitter adds. */
export type EventBody<Event = Exclude<CanEvent, OutsideEvent>> = Event extends CanEvent
  ? Omit<Event, 'seq' | 'time' | 'node'>
  : never;

/** An outside event without what the hub adds. */
export type Announcement<Event = OutsideEvent> = Event extends CanEvent
  ? Omit<Event, 'seq' | 'time'>
  : never;

/** A bit for each type, so that asking whether anyone listens is one AND. */
export const EVENT_BITS = {
  call: 1 << 0,
  'register-write': 1 << 1,
  'register-read': 1 << 2,
  interrupt: 1 << 3,
  'tx-start': 1 << 4,
  frame: 1 << 5,
  'arbitration-lost': 1 << 6,
  'tx-failed': 1 << 7,
  'bus-error': 1 << 8,
  overload: 1 << 9,
  recovered: 1 << 10,
  timer: 1 << 11,
  'tx-due': 1 << 12,
  'buffer-used': 1 << 13,
  counters: 1 << 14,
  'bus-state': 1 << 15,
  error: 1 << 16,
  transfer: 1 << 17,
  received: 1 << 18,
  'timestamp-sample': 1 << 19,
  fault: 1 << 20,
  dropped: 1 << 21,
  'bus-status': 1 << 22,
  link: 1 << 23,
  line: 1 << 24,
  acknowledged: 1 << 25,
  'protocol-exception': 1 << 26,
  print: 1 << 27,
} as const satisfies Record<EventType, number>;

export const EVENT_TYPES = Object.keys(EVENT_BITS) as readonly EventType[];

export const bitsOf = (types: readonly EventType[]): number =>
  types.reduce((all, type) => all | EVENT_BITS[type], 0);

/** They reach controllers only as other inputs, if at all. */
export const OUTSIDE_BITS = bitsOf(['fault', 'link', 'line', 'print']);
