// The bench hears the vehicle's powertrain frames and diagnostic answers, and may only ask questions.
// A node does not receive its own frames, so nothing goes round in a loop.
import type { Controller, FilterInit, Network } from 'canloom';

const TO_BENCH = [
  { id: 0x100, mask: 0x700 },
  { id: 0x7e8, mask: 0x7f8 },
];
const TO_VEHICLE = [{ id: 0x7df }, { id: 0x7e0, mask: 0x7f8 }];

function forward(from: Controller, to: Controller, filters: FilterInit[]): void {
  // send() queues while the other bus is busy. A frame that fails is counted in the summary.
  for (const filter of filters) from.rxSubscribe(filter, ({ frame }) => void to.send(frame));
}

export default function gateway(vehicle: Controller, { nodes }: Network<'bench-side'>): void {
  forward(vehicle, nodes['bench-side'], TO_BENCH);
  forward(nodes['bench-side'], vehicle, TO_VEHICLE);
}
