// The fast path of `decodeInto`, for a message without multiplexing whose signals are integers that
// each lie in four bytes. A signal is read without a branch, which the processor would guess wrong.
import type { Field } from './field.js';
import type { Signals } from './model.js';

const WORD_BITS = 32;

/** As much of a planned signal as decides its path. */
interface Slot {
  readonly name: string;
  readonly field: Field;
  readonly dependents: readonly unknown[];
}

export interface Word {
  readonly name: string;
  /** The bytes from the top one on. Past the lowest it is repeated, and shifted out. */
  readonly first: number;
  readonly second: number;
  readonly third: number;
  readonly fourth: number;
  readonly bitsAbove: number;
  readonly bitsBelow: number;
  /** What a raw value with its top bit set is too large by: 2^bitLength if it is signed, else 0. */
  readonly wrap: number;
  readonly factor: number;
  readonly offset: number;
}

/** Undefined if one of the signals needs the plain path. */
export function planWords(slots: readonly Slot[]): Word[] | undefined {
  return slots.every(isWord) ? slots.map(toWord) : undefined;
}

export function decodeWords(words: readonly Word[], data: Readonly<Uint8Array>): Signals {
  const signals: Signals = {};
  for (let index = 0; index < words.length; index++) {
    const word = words[index]!;
    const high = (data[word.first]! << 24) | (data[word.second]! << 16);
    const bits = (high | (data[word.third]! << 8) | data[word.fourth]!) << word.bitsAbove;
    const raw = (bits >>> word.bitsBelow) - (bits >>> 31) * word.wrap;
    signals[word.name] = raw * word.factor + word.offset;
  }
  return signals;
}

function isWord({ name, field, dependents }: Slot): boolean {
  const fits = field.isNarrow && field.shift + field.bitLength <= WORD_BITS;
  return fits && dependents.length === 0 && name !== '__proto__';
}

function toWord({ name, field }: Slot): Word {
  const { topByte, lowByte, step, topMask, bitLength, wrap, factor, offset } = field;
  const byte = (index: number): number =>
    index < Math.abs(lowByte - topByte) ? topByte + index * step : lowByte;
  return {
    name,
    first: byte(0),
    second: byte(1),
    third: byte(2),
    fourth: byte(3),
    bitsAbove: Math.clz32(topMask << 24),
    bitsBelow: WORD_BITS - bitLength,
    wrap,
    factor,
    offset,
  };
}
