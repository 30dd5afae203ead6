import { anyNetworkConfig } from '@canloom/testing';
import fc from 'fast-check';
import { formatFrame } from 'canloom';

/** A list that fills with what the observable emits. */
export function collect(observable, pick = (value) => value) {
  const values = [];
  observable.subscribe((value) => values.push(pick(value)));
  return values;
}

export const textOf = ({ frame }) => formatFrame(frame);

export async function toArray(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

const rarely = (arbitrary) =>
  fc.oneof({ arbitrary: fc.constant({}), weight: 4 }, { arbitrary, weight: 1 });

/** Networks whose nodes may also start with errors, and have clocks that are a little off. */
export function anyWornNetwork(constraints, ...oddities) {
  const counter = fc.oneof(fc.nat(3), fc.nat(255));
  const wear = fc.tuple(
    rarely(fc.record({ errorCounters: fc.record({ tec: counter, rec: counter }) })),
    rarely(fc.record({ ppm: fc.integer({ min: -300, max: 300 }) })),
    ...oddities.map(rarely),
  );
  return fc
    .tuple(anyNetworkConfig(constraints), fc.array(wear, { maxLength: 4 }))
    .map(([config, wears]) => {
      const nodes = Object.entries(config.nodes).map(([name, node], place) => [
        name,
        Object.assign({}, node, ...(wears[place] ?? [])),
      ]);
      return { ...config, nodes: Object.fromEntries(nodes) };
    });
}

/** Also with nodes that cannot all talk to each other. A run of one needs a length. */
export function anyOddNetwork(constraints) {
  const hw = (settings) => ({ controller: { hw: settings } });
  return anyWornNetwork(
    constraints,
    fc.constantFrom(
      { fd: false },
      { fd: false, protocolException: true },
      { protocolException: true },
      { ppm: 30_000 },
      { ppm: -15_000 },
      hw({ mode: 'listen-only' }),
      hw({ mode: 'loopback' }),
      hw({ disableAckCheck: true }),
      hw({ isoFdEnabled: false }),
      { controller: { classicSamplePoint: 600, fdSamplePoint: 700 } },
      { controller: { classicBitrate: 125_000 } },
    ),
  );
}
