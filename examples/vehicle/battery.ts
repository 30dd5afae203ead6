// An app on the driver's own calls, as firmware would use them. It answers from inside a handler.
import { type Controller, FilterFlag } from 'canloom';
import { CELL_MILLIVOLTS, CELLS_REQUEST, pack, PEDAL_PERCENT, unpack } from './messages.js';

export default function battery(controller: Controller): void {
  let sagMillivolts = 0;
  controller.rxSubscribe({ id: PEDAL_PERCENT }, ({ frame }) => {
    sagMillivolts = 2 * unpack(frame.data)[0]!;
  });
  controller.rxSubscribe({ id: CELLS_REQUEST, flags: FilterFlag.Rtr }, () => {
    const cells = Array.from({ length: 24 }, (_, cell) => 3900 + (cell % 5) - sagMillivolts);
    controller.tx({
      id: CELL_MILLIVOLTS,
      extended: true,
      fd: true,
      brs: true,
      data: pack(...cells),
    });
  });
}
