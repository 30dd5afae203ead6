import type { Dbc } from '@canloom/codecs';
import type { Protocol } from '@canloom/protocols';
import type { Network } from 'canloom';
import { watchEntries } from '../running/listen.js';
import { BusMeter, type BusReading } from './bus-meter.js';
import { IdTable, type Row } from './id-table.js';

/** All that the monitor shows of one moment. */
export interface Reading {
  readonly nowNs: number;
  readonly buses: readonly BusReading[];
  readonly rows: readonly Row[];
  readonly unlisted: number;
  readonly lost: number;
}

/** Follows a network from now on, and gives the function that reads the result. */
export function watchTraffic(
  network: Network,
  dbc: Dbc | undefined,
  protocol?: Protocol,
): () => Reading {
  const table = new IdTable(dbc, protocol);
  const meters = network.buses.map((bus) => new BusMeter(network, bus));
  const places = new Map(network.buses.map(({ name }, place) => [name, place]));
  watchEntries(network, 0, (entry) => {
    const place = places.get(entry.channel)!;
    meters[place]!.add(entry);
    if (entry.kind === 'frame') table.add(place, entry.frame, entry.time);
  });
  return () => {
    const { nowNs } = network.clock;
    const buses = meters.map((meter) => meter.read(nowNs));
    return { nowNs, buses, rows: table.rowsAt(nowNs), unlisted: table.unlisted, lost: table.lost };
  };
}
