import {
  type DbcMessage,
  type DbcSignal,
  Field,
  invalidArgument,
  isIntegerUpTo,
  quote,
} from '@canloom/codecs';
import { checkOptionNames } from '@canloom/core';
import { ALGORITHMS, type Checksum, type ChecksumInput } from './checksums.js';
import { broadestFirst, findSignals } from './signal-names.js';

/** In raw values. By default it counts by 1 from 0 to the signal's limit, or to what its bits hold. */
export interface Counter {
  readonly min?: number;
  readonly max?: number;
  readonly step?: number;
}

/** Signals are named `Message.Signal`, or by their name alone for every message that has one. */
export interface Protection {
  readonly counters?: readonly string[] | Readonly<Record<string, Counter | null>>;
  readonly checksums?: Readonly<Record<string, Checksum>>;
}

export class CounterSignal {
  readonly field: Field;
  readonly min: number;
  readonly #span: number;
  readonly #step: number;

  constructor(
    readonly signal: DbcSignal,
    given: Counter,
  ) {
    const { name, bitLength, limits, factor, offset } = signal;
    checkOptionNames(`the counter ${name}`, given, ['min', 'max', 'step']);
    const most = 2 ** Math.min(bitLength, 32) - 1;
    const limit = limits && Math.round((limits.max - offset) / factor);
    const { min = 0, max = limit && limit > 0 ? Math.min(limit, most) : most, step = 1 } = given;
    if (![min, max, step].every((each) => isIntegerUpTo(each, most)) || min >= max || step === 0)
      throw invalidArgument(`the counter ${name} needs min < max <= ${most}, and a step above 0`);
    this.field = new Field(signal);
    [this.min, this.#span, this.#step] = [min, max - min + 1, step];
  }

  after(raw: number): number {
    return this.min + ((Math.max(raw - this.min, 0) + this.#step) % this.#span);
  }
}

export class ChecksumSignal {
  readonly field: Field;
  readonly #compute: (input: ChecksumInput) => number;
  /** A byte for each of the message's, with the checksum's bits set. */
  readonly #mask: Uint8Array;

  constructor(
    private readonly message: DbcMessage,
    readonly signal: DbcSignal,
    given: Checksum,
  ) {
    this.field = new Field(signal);
    this.#mask = new Uint8Array(message.byteLength);
    this.field.writeBits(this.#mask, this.field.bitsOfRaw(-1n));
    this.#compute =
      typeof given === 'function'
        ? given
        : algorithmOf(signal, typeof given === 'string' ? { kind: given } : given);
  }

  /** What the data should hold, cut to the signal's bits. */
  expected(given: Readonly<Uint8Array>, counter: number): bigint {
    const data = this.#mask.map((mask, place) => given[place]! & ~mask);
    const bytes = [...data].filter((_, place) => this.#mask[place] !== 0xff);
    const value = this.#compute({ bytes, data, id: this.message.id, counter });
    if (!Number.isInteger(value))
      throw invalidArgument(
        `the checksum of ${this.message.name} is a whole number, not ${quote(value)}`,
      );
    return this.field.bitsOfRaw(value);
  }
}

function algorithmOf(
  { name }: DbcSignal,
  given: Extract<Checksum, { kind: string }>,
): (input: ChecksumInput) => number {
  checkOptionNames(`the checksum ${name}`, given, ['kind', 'dataId']);
  const { kind, dataId = [] } = given;
  if (!Object.hasOwn(ALGORITHMS, kind))
    throw invalidArgument(
      `the checksum ${name} is one of ${Object.keys(ALGORITHMS).join(', ')} or a function, not ${quote(kind)}`,
    );
  const ids = [dataId].flat();
  const counts = kind === 'e2e-p2' ? [1, 16] : [Number(kind.startsWith('e2e'))];
  if (
    !counts.includes(ids.length) ||
    !ids.every((id) => isIntegerUpTo(id, kind === 'e2e-p2' ? 0xff : 0xffff))
  )
    throw invalidArgument(
      `the checksum ${name}, as ${kind}, takes ${['no dataId', 'a dataId of 16 bits'][counts.at(-1)!] ?? 'a dataId of one byte or a list of 16'}`,
    );
  return (input) => ALGORITHMS[kind](input, ids);
}

export interface Guards {
  readonly counters: CounterSignal[];
  readonly checksums: ChecksumSignal[];
}

/** Does the work, so that what it throws is put down to these keys of the config. */
export type AtKeys = <Result>(keys: readonly string[], work: () => Result) => Result;

/** Those of each message that has any. `among` names the messages, for errors. */
export function guardsOf(
  messages: readonly DbcMessage[],
  { counters = [], checksums = {} }: Protection,
  among: string,
  at: AtKeys = (_, work) => work(),
): Map<DbcMessage, Guards> {
  const counterOf = new Map<DbcSignal, CounterSignal>();
  const checksumOf = new Map<DbcSignal, ChecksumSignal>();
  const isList = Array.isArray(counters);
  const named: [string, Counter | null][] = isList
    ? (counters as string[]).map((name) => [name, null])
    : Object.entries(counters as Record<string, Counter | null>);
  for (const [name, counter] of broadestFirst(named))
    at(isList ? ['counters'] : ['counters', name], () => {
      for (const [, signal] of findSignals(messages, name, among))
        counterOf.set(signal, new CounterSignal(signal, counter ?? {}));
    });
  for (const [name, checksum] of broadestFirst(Object.entries(checksums)))
    at(['checksums', name], () => {
      for (const [message, signal] of findSignals(messages, name, among)) {
        if (counterOf.has(signal))
          throw invalidArgument(`${message.name}.${signal.name} is a counter already`);
        checksumOf.set(signal, new ChecksumSignal(message, signal, checksum));
      }
    });
  const guards = messages.map((message): [DbcMessage, Guards] => [
    message,
    {
      counters: message.signals.flatMap((signal) => counterOf.get(signal) ?? []),
      checksums: message.signals.flatMap((signal) => checksumOf.get(signal) ?? []),
    },
  ]);
  return new Map(guards.filter(([, own]) => own.counters.length + own.checksums.length > 0));
}
