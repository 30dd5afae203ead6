import { invalidArgument } from '../values/errors.js';
import { formatDuration } from '../text/duration.js';

const MS = 1e6;
const FINE_STEP_NS = 100_000;
const FINE_BASE = 0xf0;
const LONGEST_MS = 127;

/** Nanoseconds. A reserved value means the longest. */
export function decodeStMin(byte: number): number {
  if (byte > FINE_BASE && byte <= FINE_BASE + 9) return (byte - FINE_BASE) * FINE_STEP_NS;
  return Math.min(byte, LONGEST_MS) * MS;
}

export function encodeStMin(ns: number): number {
  if (ns % MS === 0 && ns <= LONGEST_MS * MS) return ns / MS;
  if (ns % FINE_STEP_NS === 0 && ns < MS) return FINE_BASE + ns / FINE_STEP_NS;
  throw invalidArgument(
    `stMin is 0 to 127ms in whole milliseconds, or 100us to 900us in hundreds, not ${formatDuration(ns)}`,
  );
}
