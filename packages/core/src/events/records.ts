import { invalidArgument } from '@canloom/codecs';
import { CAUSE_CODES, CAUSES, transferStatusOf } from '../terms/causes.js';
import { BUS_STATES } from '../terms/bus-state.js';
import type { TxRequest } from '../terms/calls.js';
import { interruptNames } from '../terms/interrupts.js';
import { registerName } from '../terms/registers.js';
import { Status } from '../terms/status.js';
import { readEdges, writeEdges } from './edges.js';
import {
  type CallEvent,
  type LineEvent,
  type CanEvent,
  EVENT_BITS,
  type EventType,
  type FrameEvent,
  type InterruptEvent,
  type ReceivedEvent,
} from './events.js';
import {
  choice,
  earlier,
  type Field,
  frame,
  from,
  type Head,
  number,
  optionalAddress,
  text,
} from './fields.js';

/** How one kind of event is stored. Both directions of both log formats follow from this. */
export interface RecordType {
  /** Its number in logs. */
  readonly kind: number;
  readonly type: EventType;
  /** Of `EVENT_BITS`. */
  readonly bit: number;
  /** Up to four numbers, and a frame or texts. What follows from them is left out. */
  readonly fields: readonly Field[];
  /** For each field, its place among the numbers or among the texts. */
  readonly places: readonly number[];
  readonly numbers: readonly Field[];
  /** A bit for each of the numbers that is not steady. */
  readonly movingBits: number;
  /** Its first number moves with time. No other can. */
  readonly startsWithTime: boolean;
  readonly hasFrame: boolean;
  readonly texts: number;
  readonly build: (head: Head, ...values: unknown[]) => CanEvent;
}

type ValuesOf<Fields> = {
  [Place in keyof Fields]: Fields[Place] extends Field<infer Value> ? Value : never;
};

/** Without `build`, the event is its head and its fields by name. */
function record<const Fields extends readonly Field[]>(
  kind: number,
  type: EventType,
  fields: Fields,
  build?: (head: Head, ...values: ValuesOf<Fields>) => CanEvent,
): RecordType {
  const holding = (holds: Field['holds']): Field[] => fields.filter((each) => each.holds === holds);
  const numbers = holding('number');
  const byName: RecordType['build'] = ({ seq, time, node }, ...values) => {
    const event: Record<string, unknown> = { seq, time, type, node };
    fields.forEach(({ name }, place) => {
      if (values[place] !== undefined) event[name] = values[place];
    });
    return event as unknown as CanEvent;
  };
  return {
    kind,
    type,
    bit: EVENT_BITS[type],
    fields,
    places: fields.map((each) => holding(each.holds).indexOf(each)),
    numbers,
    movingBits: numbers.reduce(
      (bits, { pace }, place) => bits | (Number(pace !== 'steady') << place),
      0,
    ),
    startsWithTime: numbers[0]?.pace === 'with-time',
    hasFrame: holding('frame').length > 0,
    texts: holding('text').length,
    build: (build as RecordType['build'] | undefined) ?? byName,
  };
}

type TxCall = CallEvent & { readonly args: TxRequest };

export const STATUSES = Object.values(Status);
export const QUEUES = ['high', 'low', 'scheduled', 'rxFree'] as const;
export const OUTCOMES = ['sent', 'received', 'aborted'] as const;
export const CLIENT_CHANGES = [undefined, 'joined', 'left', 'dropped'] as const;

/** Two booleans in one number. */
export const flags = (first: boolean, second: boolean): number =>
  (first ? 1 : 0) | (second ? 2 : 0);

const status = choice('status', STATUSES);
const cause = choice('cause', CAUSE_CODES);
const address = number('address');
const counters = [number('tec', 'moving'), number('rec', 'moving')] as const;
const busState = choice('state', BUS_STATES);

const registerAccess = (kind: number, type: 'register-write' | 'register-read'): RecordType =>
  record(kind, type, [number('offset'), number('value')], ({ seq, time, node }, offset, value) => ({
    seq,
    time,
    type,
    node,
    offset,
    register: registerName(offset),
    value,
  }));

/** The events of every frame have a `build` even where `byName` would do, as a literal is much faster. */
export const Records = {
  call: record(
    1,
    'call',
    [
      status,
      from(text('call'), ({ name, args, result, reason }: CallEvent) =>
        JSON.stringify({ name, args, result, reason }),
      ),
    ],
    ({ seq, time, node }, status, json) => {
      const { name, args, result, reason } = JSON.parse(json) as CallEvent;
      return { seq, time, type: 'call', node, name, args, status, result, reason } as CallEvent;
    },
  ),
  /** A call to `tx` with well-formed arguments. */
  tx: record(
    25,
    'call',
    [
      status,
      from(number('flags'), ({ args }: TxCall) => flags(args.highPriority, args.at !== null)),
      from(frame, ({ args }: TxCall) => args.frame),
      from(number('low', 'moving'), ({ args }: TxCall) => args.at?.low ?? 0),
      from(number('high'), ({ args }: TxCall) => args.at?.high ?? 0),
    ],
    ({ seq, time, node }, status, set, frame, low, high) => {
      const args = { frame, highPriority: (set & 1) !== 0, at: set & 2 ? { low, high } : null };
      return {
        seq,
        time,
        type: 'call',
        node,
        name: 'tx',
        args,
        status,
        result: null,
        reason: null,
      };
    },
  ),
  'register-write': registerAccess(2, 'register-write'),
  'register-read': registerAccess(3, 'register-read'),
  interrupt: record(
    4,
    'interrupt',
    [
      number('bits'),
      from(number('lines'), ({ line0, line1 }: InterruptEvent) => flags(line0, line1)),
    ],
    ({ seq, time, node }, bits, lines) => ({
      seq,
      time,
      type: 'interrupt',
      node,
      bits,
      sources: interruptNames(bits),
      line0: (lines & 1) !== 0,
      line1: (lines & 2) !== 0,
    }),
  ),
  'tx-start': record(5, 'tx-start', [optionalAddress], ({ seq, time, node }, address) => ({
    seq,
    time,
    type: 'tx-start',
    node,
    address,
  })),
  frame: record(
    6,
    'frame',
    [
      optionalAddress,
      from(number('primary'), ({ primary }: FrameEvent) => Number(primary)),
      frame,
      earlier('wireTime', 'time'),
    ],
    ({ seq, time, node, bus }, address, primary, frame, wireTime) => ({
      seq,
      time,
      type: 'frame',
      node,
      bus,
      direction: address === null ? 'rx' : 'tx',
      frame,
      address,
      primary: (primary & 1) !== 0,
      wireTime: Math.max(wireTime, 0),
    }),
  ),
  'arbitration-lost': record(7, 'arbitration-lost', [optionalAddress]),
  'tx-failed': record(8, 'tx-failed', [
    address,
    choice('cause', ['transport', 'unconfirmed', 'link-down', 'watchdog', 'not-carried']),
  ]),
  'bus-error': record(9, 'bus-error', [
    choice('kind', ['bit', 'stuff', 'crc', 'form', 'ack', 'dominant', 'other']),
    choice('role', ['sender', 'receiver']),
    choice('step', [0, 1, 8]),
    optionalAddress,
  ]),
  overload: record(10, 'overload', []),
  recovered: record(11, 'recovered', []),
  timer: record(12, 'timer', []),
  'tx-due': record(13, 'tx-due', [address, choice('queue', ['high', 'low'])]),
  'buffer-used': record(
    14,
    'buffer-used',
    [address, choice('from', QUEUES), choice('outcome', OUTCOMES), cause],
    ({ seq, time, node }, address, from, outcome, cause) => ({
      seq,
      time,
      type: 'buffer-used',
      node,
      address,
      from,
      outcome,
      cause,
    }),
  ),
  counters: record(15, 'counters', counters),
  'bus-state': record(16, 'bus-state', [busState, choice('previous', BUS_STATES)]),
  error: record(17, 'error', [cause], ({ seq, time, node }, cause) => {
    if (cause === null) throw invalidArgument('an error has no cause');
    const [status, message] = CAUSES[cause];
    return { seq, time, type: 'error', node, status, cause, message };
  }),
  transfer: record(
    18,
    'transfer',
    [earlier('call', 'seq'), cause, frame],
    ({ seq, time, node }, call, cause, frame) => ({
      seq,
      time,
      type: 'transfer',
      node,
      call,
      status: transferStatusOf(cause),
      cause,
      frame,
    }),
  ),
  received: record(
    19,
    'received',
    [
      frame,
      from(number('low', 'with-time'), ({ timestamp }: ReceivedEvent) => timestamp.low),
      from(number('high'), ({ timestamp }: ReceivedEvent) => timestamp.high),
    ],
    ({ seq, time, node }, frame, low, high) => ({
      seq,
      time,
      type: 'received',
      node,
      frame,
      timestamp: { low, high },
    }),
  ),
  'timestamp-sample': record(20, 'timestamp-sample', [number('low', 'moving'), number('high')]),
  fault: record(21, 'fault', [
    text('bus'),
    text('kind'),
    choice('phase', ['hit', 'begin', 'end']),
    text('detail'),
  ]),
  dropped: record(22, 'dropped', [
    number('count', 'moving'),
    choice('cause', ['overrun', 'garbled']),
  ]),
  'bus-status': record(23, 'bus-status', [...counters, busState]),
  link: record(24, 'link', [
    text('bus'),
    choice('state', ['down', 'up']),
    text('detail'),
    choice('client', CLIENT_CHANGES),
  ]),
  line: record(
    26,
    'line',
    [
      text('bus'),
      choice('level', [0, 1]),
      from(text('edges'), ({ edges, time }: LineEvent) => writeEdges(edges, time)),
    ],
    ({ seq, time }, bus, level, edges) => ({
      seq,
      time,
      type: 'line',
      node: null,
      bus,
      level,
      edges: readEdges(edges, time),
    }),
  ),
  acknowledged: record(27, 'acknowledged', []),
  'protocol-exception': record(28, 'protocol-exception', []),
  print: record(29, 'print', [text('text')]),
} satisfies Record<EventType | 'tx', RecordType>;

/** Undefined for a kind that this release does not know. */
export const RECORD_TYPES = new Array<RecordType | undefined>(256).fill(undefined);
for (const type of Object.values(Records)) RECORD_TYPES[type.kind] = type;

/** A block counts these, since a reader of its traffic may not pass over them. */
export function isCounted(kind: number): boolean {
  return kind === 9 || kind > 25;
}

export const isOfNoNode = (type: RecordType): boolean =>
  type === Records.link || type === Records.line;
export const mayLackNode = (type: RecordType): boolean =>
  isOfNoNode(type) || type === Records.fault;

export function recordTypeOf(event: CanEvent): RecordType {
  return event.type === 'call' && event.name === 'tx' && event.args !== null
    ? Records.tx
    : Records[event.type];
}

/** What each field of the type stores of this event. */
export function storedFields({ fields }: RecordType, event: CanEvent): unknown[] {
  return fields.map(({ name, store }) =>
    store(event[name as keyof CanEvent] as never, event as never),
  );
}
