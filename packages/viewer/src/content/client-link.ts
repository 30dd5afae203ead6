import type { CanEvent } from '@canloom/core';
/** A client of `canloom serve` that comes or goes by its own will is no fault. */
export function isClientVisit(event: CanEvent): boolean {
  return event.type === 'link' && (event.client === 'joined' || event.client === 'left');
}
