import { type ByteReader, type ByteWriter, invalidArgument } from '@canloom/codecs';
import { transferStatusOf } from '../driver/tx-path.js';
import type { CanEvent, EventOfType, EventType, FaultEvent } from '../events/events.js';
import type { NodeSetup } from '../node/device.js';
import { BUS_STATES } from '../terms/bus-state.js';
import { CAUSE_CODES, CAUSES } from '../terms/causes.js';
import { interruptNames } from '../terms/interrupts.js';
import { registerName } from '../terms/registers.js';
import { readCall, writeCall } from './call-record.js';
import { readLink, writeLink } from './link-record.js';

/** How one type of event is stored. Fields that follow from others are left out. */
export interface RecordLayout<Event extends CanEvent = CanEvent> {
  readonly kind: number;
  /** Set if such an event may be of no node. */
  readonly readWithoutNode?: (source: ByteReader, seq: number, time: number) => Event;
  write(out: ByteWriter, event: Event): void;
  read(source: ByteReader, seq: number, time: number, setup: NodeSetup): Event;
}

// A member's place in its list is its code in logs, so new ones go at the end.
const QUEUES = ['high', 'low', 'scheduled', 'rxFree'] as const;
const OUTCOMES = ['sent', 'received', 'aborted'] as const;
const ERROR_KINDS = ['bit', 'stuff', 'crc', 'form', 'ack', 'dominant', 'other'] as const;
const ROLES = ['sender', 'receiver'] as const;
const PHASES = ['hit', 'begin', 'end'] as const;
const FAILURES = ['transport', 'unconfirmed', 'link-down', 'watchdog', 'not-carried'] as const;
const DROP_CAUSES = ['overrun', 'garbled'] as const;
const STEPS = [0, 1, 8] as const;

const writeAddress = (out: ByteWriter, address: number | null): void =>
  out.uint(address === null ? 0 : address + 1);

function readAddress(source: ByteReader): number | null {
  const stored = source.uint();
  return stored === 0 ? null : stored - 1;
}

function registerAccess<Type extends 'register-write' | 'register-read'>(
  kind: number,
  type: Type,
): RecordLayout<EventOfType<Type>> {
  return {
    kind,
    write(out, event: EventOfType<'register-write' | 'register-read'>) {
      out.uint(event.offset);
      out.uint(event.value);
    },
    read(source, seq, time, { name: node }) {
      const offset = source.uint();
      const register = registerName(offset);
      return { seq, time, type, node, offset, register, value: source.uint() } as EventOfType<Type>;
    },
  };
}

function addressOnly<Type extends 'tx-start' | 'arbitration-lost'>(
  kind: number,
  type: Type,
): RecordLayout<EventOfType<Type>> {
  return {
    kind,
    write: (out, event: { address: number | null }) => writeAddress(out, event.address),
    read: (source, seq, time, { name: node }) =>
      ({ seq, time, type, node, address: readAddress(source) }) as EventOfType<Type>,
  };
}

function noFields<Type extends 'overload' | 'recovered' | 'timer'>(
  kind: number,
  type: Type,
): RecordLayout<EventOfType<Type>> {
  return {
    kind,
    write: () => undefined,
    read: (_, seq, time, { name: node }) => ({ seq, time, type, node }) as EventOfType<Type>,
  };
}

function readFault(
  source: ByteReader,
  seq: number,
  time: number,
  node: string | null = null,
): FaultEvent {
  const [bus, kind] = [source.text(), source.text()];
  return {
    seq,
    time,
    type: 'fault',
    node,
    bus,
    kind,
    phase: source.oneOf(PHASES),
    detail: source.text(),
  };
}

export const RECORDS: { readonly [Type in EventType]: RecordLayout<EventOfType<Type>> } = {
  call: {
    kind: 1,
    write: writeCall,
    read: (source, seq, time, { name }) => readCall(source, seq, time, name),
  },
  'register-write': registerAccess(2, 'register-write'),
  'register-read': registerAccess(3, 'register-read'),
  interrupt: {
    kind: 4,
    write(out, event) {
      out.uint(event.bits);
      out.flags(event.line0, event.line1);
    },
    read(source, seq, time, { name: node }) {
      const bits = source.uint();
      const lines = source.byte();
      const sources = interruptNames(bits);
      const line0 = (lines & 1) !== 0;
      return { seq, time, type: 'interrupt', node, bits, sources, line0, line1: (lines & 2) !== 0 };
    },
  },
  'tx-start': addressOnly(5, 'tx-start'),
  frame: {
    kind: 6,
    write(out, event) {
      writeAddress(out, event.address);
      out.flags(event.primary);
      out.frame(event.frame);
      out.uint(event.time - event.wireTime);
    },
    read(source, seq, time, { name: node, bus }) {
      const address = readAddress(source);
      const primary = (source.byte() & 1) !== 0;
      const direction = address === null ? 'rx' : 'tx';
      const frame = source.frame();
      const wireTime = Math.max(time - source.uint(), 0);
      return { seq, time, type: 'frame', node, bus, direction, frame, address, primary, wireTime };
    },
  },
  'arbitration-lost': addressOnly(7, 'arbitration-lost'),
  'tx-failed': {
    kind: 8,
    write(out, event) {
      out.uint(event.address);
      out.uint(FAILURES.indexOf(event.cause));
    },
    read(source, seq, time, { name: node }) {
      return {
        seq,
        time,
        type: 'tx-failed',
        node,
        address: source.uint(),
        cause: source.oneOf(FAILURES),
      };
    },
  },
  'bus-error': {
    kind: 9,
    write(out, event) {
      out.uint(ERROR_KINDS.indexOf(event.kind));
      out.uint(ROLES.indexOf(event.role));
      out.uint(STEPS.indexOf(event.step));
      writeAddress(out, event.address);
    },
    read: (source, seq, time, { name: node }) => ({
      seq,
      time,
      type: 'bus-error',
      node,
      kind: source.oneOf(ERROR_KINDS),
      role: source.oneOf(ROLES),
      step: source.oneOf(STEPS),
      address: readAddress(source),
    }),
  },
  overload: noFields(10, 'overload'),
  recovered: noFields(11, 'recovered'),
  timer: noFields(12, 'timer'),
  'tx-due': {
    kind: 13,
    write(out, event) {
      out.uint(event.address);
      out.uint(QUEUES.indexOf(event.queue));
    },
    read(source, seq, time, { name: node }) {
      const address = source.uint();
      const queue = source.oneOf(['high', 'low'] as const);
      return { seq, time, type: 'tx-due', node, address, queue };
    },
  },
  'buffer-used': {
    kind: 14,
    write(out, event) {
      out.uint(event.address);
      out.uint(QUEUES.indexOf(event.from));
      out.uint(OUTCOMES.indexOf(event.outcome));
      out.uint(CAUSE_CODES.indexOf(event.cause));
    },
    read(source, seq, time, { name: node }) {
      const address = source.uint();
      const from = source.oneOf(QUEUES);
      const outcome = source.oneOf(OUTCOMES);
      const cause = source.oneOf(CAUSE_CODES);
      return { seq, time, type: 'buffer-used', node, address, from, outcome, cause };
    },
  },
  counters: {
    kind: 15,
    write(out, event) {
      out.uint(event.tec);
      out.uint(event.rec);
    },
    read(source, seq, time, { name: node }) {
      return { seq, time, type: 'counters', node, tec: source.uint(), rec: source.uint() };
    },
  },
  'bus-state': {
    kind: 16,
    write(out, event) {
      out.uint(BUS_STATES.indexOf(event.state));
      out.uint(BUS_STATES.indexOf(event.previous));
    },
    read(source, seq, time, { name: node }) {
      const state = source.oneOf(BUS_STATES);
      return { seq, time, type: 'bus-state', node, state, previous: source.oneOf(BUS_STATES) };
    },
  },
  error: {
    kind: 17,
    write: (out, event) => out.uint(CAUSE_CODES.indexOf(event.cause)),
    read(source, seq, time, { name: node }) {
      const cause = source.oneOf(CAUSE_CODES);
      if (cause === null) throw invalidArgument('an error has no cause');
      const [status, message] = CAUSES[cause];
      return { seq, time, type: 'error', node, status, cause, message };
    },
  },
  transfer: {
    kind: 18,
    write(out, event) {
      out.uint(event.seq - event.call);
      out.uint(CAUSE_CODES.indexOf(event.cause));
      out.frame(event.frame);
    },
    read(source, seq, time, { name: node }) {
      const call = seq - source.uint();
      const cause = source.oneOf(CAUSE_CODES);
      const status = transferStatusOf(cause);
      return { seq, time, type: 'transfer', node, call, status, cause, frame: source.frame() };
    },
  },
  received: {
    kind: 19,
    write(out, event) {
      out.frame(event.frame);
      out.uint(event.timestamp.low);
      out.uint(event.timestamp.high);
    },
    read(source, seq, time, { name: node }) {
      const frame = source.frame();
      const timestamp = { low: source.uint(), high: source.uint() };
      return { seq, time, type: 'received', node, frame, timestamp };
    },
  },
  'timestamp-sample': {
    kind: 20,
    write(out, event) {
      out.uint(event.low);
      out.uint(event.high);
    },
    read(source, seq, time, { name: node }) {
      return { seq, time, type: 'timestamp-sample', node, low: source.uint(), high: source.uint() };
    },
  },
  fault: {
    kind: 21,
    write(out, event) {
      out.text(event.bus);
      out.text(event.kind);
      out.uint(PHASES.indexOf(event.phase));
      out.text(event.detail);
    },
    read: (source, seq, time, { name }) => readFault(source, seq, time, name),
    readWithoutNode: readFault,
  },
  dropped: {
    kind: 22,
    write(out, event) {
      out.uint(event.count);
      out.uint(DROP_CAUSES.indexOf(event.cause));
    },
    read(source, seq, time, { name: node }) {
      return {
        seq,
        time,
        type: 'dropped',
        node,
        count: source.uint(),
        cause: source.oneOf(DROP_CAUSES),
      };
    },
  },
  'bus-status': {
    kind: 23,
    write(out, event) {
      out.uint(event.tec);
      out.uint(event.rec);
      out.uint(BUS_STATES.indexOf(event.state));
    },
    read(source, seq, time, { name: node }) {
      const [tec, rec] = [source.uint(), source.uint()];
      return { seq, time, type: 'bus-status', node, tec, rec, state: source.oneOf(BUS_STATES) };
    },
  },
  link: {
    kind: 24,
    write: writeLink,
    read: readLink,
    readWithoutNode: readLink,
  },
};
