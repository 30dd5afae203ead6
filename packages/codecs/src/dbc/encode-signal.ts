import { invalidArgument } from '../values/errors.js';
import { quote } from '../text/printable.js';
import type { Field } from './field.js';
import type { SignalValue } from './model.js';
import { describeUnknown } from './names.js';
import type { Slot } from './plan.js';

/** The share of a step by which a value may pass a limit, for the noise of floating point. */
const LIMIT_TOLERANCE = 1e-6;

/** The bits for a number or a label. Throws an error that starts with `place`. */
export function encodeSignal(slot: Slot, given: unknown, place: string): bigint {
  const { field, signal } = slot;
  const value = toValue(slot, given, place);
  const outOfRange = (min: SignalValue, max: SignalValue, what: string): Error =>
    invalidArgument(`${place}: ${value} is out of range: ${what} ${min} to ${max}`);
  const { limits, labels } = signal;
  // Value tables name codes such as "not available" that lie outside the limits.
  if (limits && !labels.has(value)) {
    const slack = Math.abs(field.factor) * LIMIT_TOLERANCE;
    if (!(Number(value) >= limits.min - slack && Number(value) <= limits.max + slack)) {
      throw outOfRange(limits.min, limits.max, 'its limits are');
    }
  }
  const raw = toRaw(field, value);
  if (field.type === 'float') {
    const stored = field.bitLength === 32 ? Math.fround(Number(raw)) : Number(raw);
    if (Number.isFinite(stored) || !Number.isFinite(Number(value))) return field.bitsOfRaw(raw);
    throw invalidArgument(`${place}: ${value} is out of range for a ${field.bitLength}-bit float`);
  }
  const span = 1n << BigInt(field.bitLength);
  const least = field.type === 'signed' ? -span / 2n : 0n;
  const most = least + span - 1n;
  if (raw >= least && raw <= most) return field.bitsOfRaw(raw);
  // As a number, the top of a wide signal rounds up.
  if (raw === Number(most)) return field.bitsOfRaw(most);
  const [a, b] = [field.valueOfRaw(least), field.valueOfRaw(most)];
  throw outOfRange(a < b ? a : b, a < b ? b : a, `its ${field.bitLength} bits hold`);
}

/** What a signal carries if it is not given: the file's start value, or else a raw 0. */
export function startBits({ field, signal }: Slot): bigint {
  const raw = Number(signal.attributes.get('GenSigStartValue'));
  // All ones in 64 bits is 2^64 once it is a number.
  return field.bitsOfRaw(raw === 2 ** 64 ? -1n : Number.isFinite(raw) ? raw : 0);
}

function toValue({ field, signal }: Slot, given: unknown, place: string): SignalValue {
  if (typeof given === 'string') {
    for (const [value, label] of signal.labels) if (label === given) return value;
    // JSON and YAML have no other way to write a large integer exactly.
    if (field.isBig && /^-?\d{1,40}$/.test(given)) return BigInt(given);
    if (signal.labels.size > 0) {
      throw invalidArgument(
        `${place} has no label ${describeUnknown(given, signal.labels.values())}`,
      );
    }
  }
  if (typeof given === 'bigint') return field.isBig ? given : Number(given);
  if (typeof given !== 'number' || (field.type !== 'float' && !Number.isFinite(given))) {
    throw invalidArgument(`${place} must be a number, not ${quote(given)}`);
  }
  if (!field.isBig) return given;
  if (Math.abs(given) <= Number.MAX_SAFE_INTEGER) return BigInt(Math.round(given));
  throw invalidArgument(`${place}: ${given} is not exact as a number: give a bigint, or text`);
}

function toRaw({ factor, offset, type }: Field, value: SignalValue): SignalValue {
  if (factor === 0) return Number(value) === offset ? 0 : Infinity;
  if (typeof value === 'number') {
    const raw = (value - offset) / factor;
    return type === 'float' ? raw : Math.round(raw);
  }
  const distance = value - BigInt(offset);
  const step = BigInt(factor);
  return distance / step + BigInt(Math.round(Number(distance % step) / factor));
}
