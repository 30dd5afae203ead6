// An ECU that sends a heartbeat, and after bus-off tries again, waiting longer each time that it happens.
import type { Controller, Network } from 'canloom';
import { interval, Subscription } from 'rxjs';

export const HEARTBEAT = 0x100;
export const BACK_ON_BUS = 0x7a0;
const FIRST_WAIT_MS = 50;

export default function ecu(controller: Controller, { clock }: Network): Subscription {
  let beats = 0;
  let busOffs = 0;
  const running = new Subscription();

  async function restart(): Promise<void> {
    await clock.sleep(`${FIRST_WAIT_MS * 2 ** busOffs++}ms`);
    controller.disable();
    controller.enable();
  }

  running.add(
    interval(10, clock).subscribe(() => controller.tx({ id: HEARTBEAT, data: [beats++ & 0xff] })),
  );
  running.add(
    controller.busStates$.subscribe(({ state, previous }) => {
      if (previous === 'bus-off') void controller.send({ id: BACK_ON_BUS, data: [busOffs] });
      if (state === 'bus-off') void restart();
    }),
  );
  return running;
}
