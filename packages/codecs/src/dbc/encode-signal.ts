import { invalidArgument } from '../values/errors.js';
import { quote } from '../text/printable.js';
import type { Field } from './field.js';
import type { DbcSignal, SignalValue } from './model.js';
import { describeUnknown } from './names.js';
import type { Slot } from './plan.js';

type Limits = NonNullable<DbcSignal['limits']>;

/** The share of a step that is put down to the noise of floating point. */
const NOISE = 1e-6;
/** Half the distance between neighbouring 32-bit floats, at most, as a share of their size. */
const FLOAT_ROUNDING = 2 ** -24;

/** The bits for a number or a label. Throws an error that starts with `place`. */
export function encodeSignal(slot: Slot, given: unknown, place: string, force: boolean): bigint {
  const { field, signal } = slot;
  const value = toValue(slot, given, place);
  const outOfRange = (why: string): Error =>
    invalidArgument(`${place}: ${value} is out of range: ${why}`);
  const { limits, labels } = signal;
  const raw = toRaw(field, value);
  // Value tables name codes such as "not available" that lie outside the limits.
  if (limits && !force && !labels.has(value)) {
    const sent = field.factor === 0 ? value : Number(raw) * field.factor + field.offset;
    if (![value, sent].every((each) => isWithin(limits, Number(each), field))) {
      throw outOfRange(`its limits are ${limits.min} to ${limits.max}; force sends it anyway`);
    }
  }
  if (field.type === 'float') {
    const stored = field.bitLength === 32 ? Math.fround(Number(raw)) : Number(raw);
    if (Number.isFinite(stored) || !Number.isFinite(Number(value))) return field.bitsOfRaw(raw);
    throw invalidArgument(`${place}: ${value} is out of range for a ${field.bitLength}-bit float`);
  }
  const span = 1n << BigInt(field.bitLength);
  const least = field.type === 'signed' ? -span / 2n : 0n;
  const most = least + span - 1n;
  if (raw >= least && raw <= most) return field.bitsOfRaw(raw);
  // As numbers, the ends of a wide signal may round outwards.
  const [a, b] = [field.valueOfRaw(least), field.valueOfRaw(most)];
  const [min, max] = a < b ? [a, b] : [b, a];
  if (value >= min && value <= max) return field.bitsOfRaw(raw < least ? least : most);
  throw outOfRange(`its ${field.bitLength} bits hold ${min} to ${max}`);
}

/** A limit seldom lies on a step, so the nearest step counts as within it. */
function isWithin({ min, max }: Limits, value: number, { type, factor, offset }: Field): boolean {
  const slack = (limit: number): number =>
    Math.abs(factor) * NOISE +
    (type === 'float' ? Math.abs(limit - offset) * FLOAT_ROUNDING : Math.abs(factor) / 2);
  return value >= min - slack(min) && value <= max + slack(max);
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
