import { invalidArgument } from '../values/errors.js';
import { quote } from './printable.js';

/** Text with a unit (`'250us'`, `'10ms'`, `'1.5s'`, `'2min'`, `'1h'`), or a number of nanoseconds. */
export type Duration = string | number;

const UNIT_NS: Readonly<Record<string, number>> = {
  ns: 1,
  us: 1e3,
  µs: 1e3,
  μs: 1e3,
  ms: 1e6,
  s: 1e9,
  m: 60e9,
  min: 60e9,
  h: 3600e9,
};

/** Whole nanoseconds. The longest is 104 days, up to which a number holds them exactly. */
export function parseDuration(duration: Duration): number {
  const ns = Math.round(typeof duration === 'number' ? duration : textToNs(duration));
  if (!(ns >= 0)) {
    throw invalidArgument(
      `${quote(duration)} is not a duration: write a number and a unit (ns, us, ms, s, min or h), as in "10ms"`,
    );
  }
  if (!Number.isSafeInteger(ns)) {
    throw invalidArgument(`${quote(duration)} is longer than the limit of 104 days`);
  }
  return ns;
}

function textToNs(text: unknown): number {
  if (typeof text !== 'string') return NaN;
  const trimmed = text.trim().toLowerCase();
  if (trimmed === '0') return 0;
  const match = /^(\d+(?:\.\d+)?|\.\d+) ?(ns|[uµμ]s|ms|s|min|m|h)$/.exec(trimmed);
  return match ? Number(match[1]) * UNIT_NS[match[2]!]! : NaN;
}

/** Exact, in the largest unit up to seconds that keeps a whole part. */
export function formatDuration(ns: number): string {
  if (ns < 1e3) return `${ns}ns`;
  const [unit, digits] = ns >= 1e9 ? ['s', 9] : ns >= 1e6 ? ['ms', 6] : ['us', 3];
  return formatFixedPoint(ns, digits).replace(/\.?0+$/, '') + unit;
}

/** `value / 10^digits` with every digit, free of rounding. */
export function formatFixedPoint(value: number, digits: number): string {
  const text = String(value).padStart(digits + 1, '0');
  return `${text.slice(0, -digits)}.${text.slice(-digits)}`;
}
