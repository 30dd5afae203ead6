// An app in RxJS. Timers take the network's clock, so they run in virtual time too.
import type { Controller, Network } from 'canloom';
import { interval, map, type Subscription } from 'rxjs';
import { pack, PEDAL_PERCENT } from './messages.js';

/** Pull away, cruise, lift off. */
function pedalAt(seconds: number): number {
  if (seconds < 4) return Math.min(90, 45 * seconds);
  return seconds < 7 ? 35 : 0;
}

export default function pedal(controller: Controller, { clock }: Network): Subscription {
  return interval(10, clock)
    .pipe(map(() => Math.round(pedalAt(clock.nowNs / 1e9))))
    .subscribe((percent) => controller.tx({ id: PEDAL_PERCENT, data: pack(percent) }));
}
