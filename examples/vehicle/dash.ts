// Polls the battery, and lights a warning while its weakest cell sags.
import type { Controller, Network } from 'canloom';
import { distinctUntilChanged, filter, interval, map, type Subscription } from 'rxjs';
import { CELL_MILLIVOLTS, CELLS_REQUEST, unpack } from './messages.js';

const WARNING_LAMP = 0x3b0;

export default function dash(controller: Controller, { clock }: Network): Subscription {
  controller.received$
    .pipe(
      filter(({ frame }) => frame.id === CELL_MILLIVOLTS),
      map(({ frame }) => Math.min(...unpack(frame.data)) < 3750),
      distinctUntilChanged(),
    )
    .subscribe((low) => void controller.send({ id: WARNING_LAMP, data: [low ? 1 : 0] }));
  // The lamp's frame must not be lost, so it waits for room. A poll that finds none is simply repeated.
  return interval(250, clock).subscribe(() => controller.tx({ id: CELLS_REQUEST, remote: true }));
}
