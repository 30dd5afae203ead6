import {
  type Duration,
  invalidArgument,
  isIntegerUpTo,
  messageOf,
  parseDuration,
  quote,
} from '@canloom/codecs';
import type { Clock } from '../../clock/clock.js';
import { isController } from '../../node/controller.js';

/** A misspelt option would silently change a result. */
export function checkOptionNames(owner: string, options: unknown, known: readonly string[]): void {
  const names = known.join(', ');
  if (typeof options !== 'object' || options === null) {
    throw invalidArgument(`${owner} takes { ${names} }, not ${quote(options)}`);
  }
  const stray = Object.keys(options).find((key) => !known.includes(key));
  if (stray !== undefined) throw invalidArgument(`${owner} has no ${quote(stray)}, only ${names}`);
}

/** Nanoseconds, above 0. */
export function checkSpan(name: string, duration: Duration): number {
  let ns: number;
  try {
    ns = parseDuration(duration);
  } catch (error) {
    throw invalidArgument(`${name}: ${messageOf(error)}`);
  }
  if (ns === 0) throw invalidArgument(`${name} must be longer than 0`);
  return ns;
}

export function checkCount(name: string, value: unknown, most: number): number {
  if (isIntegerUpTo(value, most) && value > 0) return value;
  throw invalidArgument(`${name} is a whole number from 1 to ${most}, not ${quote(value)}`);
}

export function checkClock(clock: unknown): Clock {
  const { nowNs, schedule } = (clock ?? {}) as Record<string, unknown>;
  if (typeof nowNs === 'number' && typeof schedule === 'function') return clock as Clock;
  throw invalidArgument(`clock is the network's clock, not ${quote(clock)}`);
}

export function checkController(name: string, value: unknown): void {
  if (isController(value)) return;
  throw invalidArgument(`${name} is one of the network's nodes, not ${quote(value)}`);
}
