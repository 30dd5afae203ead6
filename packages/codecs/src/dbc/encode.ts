import { invalidArgument } from '../values/errors.js';
import { MAX_FD_BYTES } from '../frame/dlc.js';
import { createFrame, type Frame } from '../frame/frame.js';
import { quote } from '../text/printable.js';
import { encodeSignal, startBits } from './encode-signal.js';
import { describeUnknown } from './names.js';
import type { Plan, Slot } from './plan.js';

export function encodeMessage(plan: Plan, signals: unknown, force: boolean): Frame {
  const { name, id, extended, fd, brs, byteLength } = plan.message;
  if (byteLength > MAX_FD_BYTES) {
    throw invalidArgument(`${name} has ${byteLength} bytes, which no single frame holds`);
  }
  const given = encodeGiven(plan, signals, force);
  const data = new Uint8Array(byteLength);
  const active = new Map<Slot, bigint>();
  const activate = (slots: readonly Slot[]): void => {
    for (const slot of slots) {
      const bits = given.get(slot) ?? startBits(slot);
      active.set(slot, bits);
      slot.field.writeBits(data, bits);
      if (slot.dependents.length === 0) continue;
      const branch = slot.branch(data);
      if (!branch && !force) {
        const value = slot.field.read(data);
        throw invalidArgument(
          `${name}.${slot.name}: ${value} selects no signals: give another, or set force`,
        );
      }
      activate(branch ?? []);
    }
  };
  activate(plan.roots);
  // Where signals overlap, those that were given and the selectors win over start values.
  const binding = [...active].filter(([slot]) => given.has(slot) || slot.dependents.length > 0);
  // A value that several patterns of bits decode to, such as NaN, leaves the choice to the others.
  binding.sort(([a], [b]) => Number(tellsItsBits(a)) - Number(tellsItsBits(b)));
  for (const [{ field }, bits] of binding) field.writeBits(data, bits);
  for (const [slot, bits] of binding) {
    if (Object.is(slot.field.read(data), slot.field.valueOfBits(bits))) continue;
    throw invalidArgument(
      `${name}.${slot.name} overlaps another signal, whose value contradicts it`,
    );
  }
  for (const slot of given.keys()) {
    if (active.has(slot)) continue;
    const { selector, ranges } = slot.signal.multiplexing!;
    const values = ranges.map(([first, last]) => (first === last ? first : `${first} to ${last}`));
    throw invalidArgument(
      `${name}.${slot.name} is sent only when ${selector} is sent as ${values.join(', ')}`,
    );
  }
  return createFrame({ id, extended, fd, brs, data });
}

function tellsItsBits({ field }: Slot): boolean {
  return field.factor !== 0 && (field.isNarrow || field.isBig);
}

function encodeGiven(
  { message, slots }: Plan,
  signals: unknown,
  force: boolean,
): Map<Slot, bigint> {
  if (Object.prototype.toString.call(signals) !== '[object Object]') {
    throw invalidArgument(
      `the signals of ${message.name} must be a plain object of values, not ${quote(signals)}`,
    );
  }
  const given = new Map<Slot, bigint>();
  for (const [name, value] of Object.entries(signals as Record<string, unknown>)) {
    const slot = slots.get(name);
    if (!slot) {
      throw invalidArgument(`${message.name} has no signal ${describeUnknown(name, slots.keys())}`);
    }
    if (value !== undefined)
      given.set(slot, encodeSignal(slot, value, `${message.name}.${name}`, force));
  }
  return given;
}
