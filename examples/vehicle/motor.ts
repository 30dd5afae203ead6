// An app with async/await.
import { type Controller, type Network, SendError } from 'canloom';
import { pack, PEDAL_PERCENT, SPEED_CENTI_KMH, unpack } from './messages.js';

export default async function motor(controller: Controller, { clock }: Network): Promise<never> {
  let percent = 0;
  let kmh = 0;
  controller.rxSubscribe({ id: PEDAL_PERCENT }, ({ frame }) => {
    percent = unpack(frame.data)[0]!;
  });
  for (;;) {
    await clock.sleep('20ms');
    kmh += 0.005 * percent - 0.004 * kmh;
    try {
      await controller.send({ id: SPEED_CENTI_KMH, data: pack(Math.round(kmh * 100)) });
    } catch (error) {
      // While the controller is bus-off the motor runs on, unheard.
      if (!(error instanceof SendError)) throw error;
    }
  }
}
