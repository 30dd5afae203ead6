import { sameValue } from '../collections/same-value.js';
import type { CanEvent } from '../events/events.js';

/** Equal in all but the wording of a call's `reason`, which a later release may improve. */
export function sameEvent(recorded: CanEvent, replayed: CanEvent): boolean {
  if (recorded.type === 'call' && replayed.type === 'call' && recorded.reason !== replayed.reason) {
    return sameValue({ ...recorded, reason: null }, { ...replayed, reason: null });
  }
  return sameValue(recorded, replayed);
}
