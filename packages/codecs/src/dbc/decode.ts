import type { Signals } from './model.js';
import type { Slot } from './plan.js';

/**
 * Adds the values of these signals and their active branches, as far as the data holds them whole.
 * Gives the first selector that has no branch.
 */
export function decodeInto(
  signals: Signals,
  slots: readonly Slot[],
  data: Readonly<Uint8Array>,
): Slot | undefined {
  let firstUnknown: Slot | undefined;
  for (let index = 0; index < slots.length; index++) {
    const slot = slots[index]!;
    const { name, field } = slot;
    if (field.topByte >= data.length || field.lowByte >= data.length) continue;
    const value = field.read(data);
    if (name !== '__proto__') signals[name] = value;
    else Object.defineProperty(signals, name, { value, ...PLAIN_PROPERTY });
    if (slot.dependents.length === 0) continue;
    const branch = slot.branch(data);
    const unknown = branch ? decodeInto(signals, branch, data) : slot;
    firstUnknown ??= unknown;
  }
  return firstUnknown;
}

const PLAIN_PROPERTY = { enumerable: true, writable: true, configurable: true };
