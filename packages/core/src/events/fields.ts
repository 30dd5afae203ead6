import type { Frame } from '@canloom/codecs';
import type { CanEvent } from './events.js';

/** What every event has. The bus is that of its node. */
export interface Head {
  readonly seq: number;
  readonly time: number;
  readonly node: string;
  readonly bus: string;
}

/** One field of a record: what is stored, and the way there and back. */
export interface Field<Value = unknown> {
  /** The event's property, unless `store` looks elsewhere. */
  readonly name: string;
  readonly holds: 'number' | 'frame' | 'text';
  /** A stored number is below this. */
  readonly limit: number;
  /** How a number behaves from one event to the next, which decides how it is packed. */
  readonly pace: 'steady' | 'moving' | 'with-time';
  readonly store: (value: never, event: never) => number | Frame | string;
  /** Undefined where the value is what is stored. */
  readonly load: ((stored: never, head: Head) => Value) | undefined;
}

function field<Value>(
  name: string,
  {
    holds = 'number',
    limit = Infinity,
    pace = 'steady',
    store = (value) => value,
    load,
  }: Partial<Field<Value>> = {},
): Field<Value> {
  return { name, holds, limit, pace, store, load };
}

export const number = (name: string, pace: Field['pace'] = 'steady'): Field<number> =>
  field(name, { pace });

export const text = (name: string): Field<string> => field(name, { holds: 'text' });

export const frame: Field<Frame> = field('frame', { holds: 'frame' });

/** A member's place in its list is its code in logs, so new ones go at the end. */
export const choice = <const Member>(name: string, members: readonly Member[]): Field<Member> =>
  field(name, {
    limit: members.length,
    store: (member: Member) => members.indexOf(member),
    load: (code: number) => members[code]!,
  });

export const optionalAddress: Field<number | null> = field('address', {
  store: (address: number | null) => (address === null ? 0 : address + 1),
  load: (stored: number) => (stored === 0 ? null : stored - 1),
});

/** Stored as its distance back from the event's own `seq` or `time`. */
export const earlier = (name: string, than: 'seq' | 'time'): Field<number> =>
  field(name, {
    pace: 'moving',
    store: (value: number, event: CanEvent) => event[than] - value,
    load: (distance: number, head) => (than === 'seq' ? head.seq : head.time) - distance,
  });

/** For a value that is not simply a property of its event. */
export const from = <Value>(plain: Field<Value>, pick: (event: never) => Value): Field<Value> =>
  field(plain.name, { ...plain, store: (_, event) => plain.store(pick(event) as never, event) });
