import { hex, invalidArgument, isIntegerUpTo, quote } from '@canloom/codecs';
import type { CounterValue } from '../terms/calls.js';
import { ALL_INTERRUPTS } from '../terms/interrupts.js';
import { REGISTER_SPACE_BYTES } from '../terms/registers.js';

const WORD = 2 ** 32;

export function checkInteger(name: string, value: unknown, most: number): number {
  if (isIntegerUpTo(value, most)) return value;
  throw invalidArgument(`${name} is a whole number from 0 to ${most}, not ${quote(value)}`);
}

/** JavaScript's `|` and `<<` make a word with bit 31 negative, so those are taken too. */
export function checkWord(name: string, value: unknown): number {
  const signed = typeof value === 'number' && (value | 0) === value;
  return signed ? value >>> 0 : checkInteger(name, value, WORD - 1);
}

export function checkInterruptMask(value: unknown): number {
  const mask = checkWord('mask', value);
  if ((mask & ~ALL_INTERRUPTS) === 0) return mask;
  throw invalidArgument(`mask 0x${hex(mask, 8)} has bit 29 or 30, which are no interrupts`);
}

export function checkRegisterOffset(value: unknown): number {
  if (isIntegerUpTo(value, REGISTER_SPACE_BYTES - 4) && value % 4 === 0) return value;
  throw invalidArgument(`a register's offset is a multiple of 4 below 0x1000, not ${quote(value)}`);
}

export function checkHandler(name: string, value: unknown): void {
  if (typeof value !== 'function') {
    throw invalidArgument(`${name} is a function, not ${quote(value)}`);
  }
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw invalidArgument(`${name} is true or false, not ${quote(value)}`);
}

export function checkCounterValue(value: unknown): CounterValue {
  if (isIntegerUpTo(value, Number.MAX_SAFE_INTEGER)) {
    return { low: value >>> 0, high: Math.floor(value / WORD) };
  }
  if (typeof value === 'bigint' && value === BigInt.asUintN(64, value)) {
    return { low: Number(BigInt.asUintN(32, value)), high: Number(value >> 32n) };
  }
  if (typeof value === 'object' && value !== null) {
    const { low, high } = value as Record<string, unknown>;
    return { low: checkWord('at.low', low), high: checkWord('at.high', high) };
  }
  throw invalidArgument(
    `at is a value of the timestamp counter (a whole number, a bigint or { low, high }), not ${quote(value)}`,
  );
}
