import type { ReadOptions } from '@canloom/logs';
import type { BusConfig, NetworkConfig, NodeConfig } from '../config/config.js';
import { findLog, readEvents, readLogHeader } from '../logs/logs.js';
import type { PlayConfig } from '../node-kinds/play.js';

/**
 * A network that plays a log: nodes `player` and `monitor`. A .canlog brings its buses and their bit
 * rates; with several, the nodes are `player-BUS` and `monitor-BUS`.
 */
export async function playbackConfig(
  play: string | PlayConfig,
  options: Pick<ReadOptions, 'onWarning' | 'signal' | 'plugins'> = {},
): Promise<NetworkConfig> {
  const settings = typeof play === 'string' ? { file: play } : play;
  const nodes: Record<string, NodeConfig> = {};
  const buses: Record<string, BusConfig> = {};
  const reading = { ...options, follow: settings.follow };
  const all = (await (await findLog(settings.file, options)).isEventLog(settings.follow))
    ? (await readLogHeader(settings.file, reading)).buses
    : [];
  const recorded = all.filter(({ name }) => name === (settings.channel ?? name));
  if (recorded.length === 0) return { nodes: { player: { play: settings }, monitor: {} } };
  const silent =
    recorded.length > 1 ? await silentBuses(settings.file, recorded, reading) : new Set();
  for (const { name: bus, bitrate, dataBitrate } of recorded) {
    const suffix = recorded.length > 1 ? `-${bus}`.slice(0, 57) : '';
    buses[bus] = { bitrate, dataBitrate };
    const hasOwnChannel = all.length > 1 && silent.size < recorded.length;
    const own = hasOwnChannel ? { ...settings, channel: bus } : settings;
    nodes[`player${suffix}`] = hasOwnChannel && silent.has(bus) ? { bus } : { bus, play: own };
    nodes[`monitor${suffix}`] = { bus };
  }
  return { buses, nodes };
}

/** To play a channel without frames is an error, but a bus that was idle is not. */
async function silentBuses(
  path: string,
  buses: readonly { name: string }[],
  options: ReadOptions,
): Promise<Set<string>> {
  const silent = new Set(buses.map(({ name }) => name));
  // The players report what is wrong with the file.
  for await (const event of readEvents(path, {
    ...options,
    types: ['frame'],
    salvage: true,
    onWarning: () => undefined,
  })) {
    if (event.type === 'frame' && silent.delete(event.bus) && silent.size === 0) break;
  }
  return silent;
}
