import type { MessageId } from '../frame/message-id.js';

/** A bigint for a whole-numbered signal that can go beyond 2^53; else a number. */
export type SignalValue = number | bigint;

/** With the file's defaults filled in. An enumeration gives its label. */
export type DbcAttributes = ReadonlyMap<string, string | number>;

/** An `SG_` of a DBC file. */
export interface DbcSignal {
  readonly name: string;
  /** As in the file: the lowest bit of a little-endian signal, the top bit of a big-endian one. */
  readonly startBit: number;
  readonly bitLength: number;
  readonly byteOrder: 'little-endian' | 'big-endian';
  readonly type: 'unsigned' | 'signed' | 'float';
  /** The value is `raw * factor + offset`. */
  readonly factor: number;
  readonly offset: number;
  /** Undefined where the file says `[0|0]`. */
  readonly limits: { readonly min: number; readonly max: number } | undefined;
  readonly unit: string;
  readonly receivers: readonly string[];
  /** The value table, by decoded value. */
  readonly labels: ReadonlyMap<SignalValue, string>;
  /** Set if the signal is there only while another has a raw value in one of these ranges. */
  readonly multiplexing: Multiplexing | undefined;
  readonly comment: string | undefined;
  readonly attributes: DbcAttributes;
}

export interface Multiplexing {
  readonly selector: string;
  readonly ranges: readonly (readonly [first: number, last: number])[];
}

/** A `BO_` of a DBC file, with its signals. */
export interface DbcMessage extends MessageId {
  readonly byteLength: number;
  readonly senders: readonly string[];
  readonly cycleTimeNs: number | undefined;
  readonly signals: readonly DbcSignal[];
  readonly comment: string | undefined;
  readonly attributes: DbcAttributes;
}

export interface DbcNode {
  readonly name: string;
  readonly comment: string | undefined;
  readonly attributes: DbcAttributes;
}

export interface DbcContent {
  readonly version: string;
  readonly nodes: readonly DbcNode[];
  readonly messages: readonly DbcMessage[];
  /** The named tables of `VAL_TABLE_`, by raw value. */
  readonly valueTables: ReadonlyMap<string, ReadonlyMap<bigint, string>>;
  readonly comment: string | undefined;
  readonly attributes: DbcAttributes;
  /** What was irregular in the file, each with its line; the first 1,000. */
  readonly warnings: readonly string[];
}

/** One number for an id and its width. It stays a small integer, which a Map finds fastest. */
export function idKey({ id, extended }: { id: number; extended: boolean }): number {
  return extended ? ~id : id;
}

export type Signals = Record<string, SignalValue>;
