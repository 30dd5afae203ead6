import type { Signals } from './model.js';
import type { Slot } from './plan.js';

/** Adds the values of these signals and their active branches. Gives a selector that has none. */
export function decodeInto(
  signals: Signals,
  slots: readonly Slot[],
  data: Readonly<Uint8Array>,
): Slot | undefined {
  for (let index = 0; index < slots.length; index++) {
    const slot = slots[index]!;
    const { name } = slot;
    const value = slot.field.read(data);
    if (name !== '__proto__') signals[name] = value;
    else Object.defineProperty(signals, name, { value, ...PLAIN_PROPERTY });
    if (slot.dependents.length === 0) continue;
    const branch = slot.branch(data);
    const unknown = branch ? decodeInto(signals, branch, data) : slot;
    if (unknown) return unknown;
  }
  return undefined;
}

const PLAIN_PROPERTY = { enumerable: true, writable: true, configurable: true };
