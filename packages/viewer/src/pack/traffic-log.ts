import {
  createFrame,
  type ErrorEntry,
  invalidArgument,
  type LogEntry,
  readErrorFrame,
} from '@canloom/codecs';
import {
  busStateOf,
  busTimeAt,
  type CanEvent,
  DEFAULT_CONFIG,
  MAX_NODES,
  type NodeName,
} from '@canloom/core';
import { readEntries } from '@canloom/logs';
import { type Health, HEALTHY, type LogSummary, type Part } from '../content/content.js';
import { LogClock } from './log-clock.js';
import type { Origin, Packer, Stretch, Track } from './packer.js';
import type { Source } from './source.js';
import { TimeSorter } from './time-sorter.js';

interface Channel extends Track {
  health: Health;
}

/** Makes events of a log's frames and error frames. Time counts from its first entry. */
export async function* packTrafficLog(
  { log, bitrate, dataBitrate = DEFAULT_CONFIG.fdBitrate, ...options }: Source,
  stretch: Stretch,
  packer: Packer,
): AsyncGenerator<Part, LogSummary> {
  const { name } = log;
  const rates = { bitrate: bitrate ?? DEFAULT_CONFIG.classicBitrate, dataBitrate };
  const busTimeNs = busTimeAt(rates.bitrate, dataBitrate);
  const channels = new Map<string, Channel>();
  const numberedNodes: NodeName[] = [];
  const sorter = new TimeSorter(name, numberedNodes, packer.limits);
  const clock = new LogClock(() =>
    options.onWarning(
      `${name}: its time jumps by months or more, and the page leaves such jumps out`,
    ),
  );
  let [seq, earliestNs, latestNs] = [0, 0, 0];

  const channelOf = (bus: string): Channel => {
    if (channels.size === MAX_NODES)
      throw invalidArgument(`${name} has over ${MAX_NODES} channels: choose one with --channel`);
    numberedNodes.push({ name: bus, bus });
    return channels.set(bus, { place: channels.size, bus, busTimeNs, health: HEALTHY }).get(bus)!;
  };
  for await (const entries of readEntries(log, options)) {
    for (const entry of entries) {
      const time = clock.timeOf(entry);
      const channel = channels.get(entry.channel) ?? channelOf(entry.channel);
      earliestNs = Math.min(earliestNs, time);
      latestNs = Math.max(latestNs, time);
      for (const event of toEvents(entry, seq++, time)) {
        if (time >= stretch.fromNs && time <= stretch.toNs) sorter.add(event, channel.place + 1);
        else if (time < stretch.fromNs && event.type === 'bus-status')
          channel.health = { tec: event.tec, rec: event.rec, busState: event.state };
      }
    }
  }
  const tracks = [...channels.values()];
  const origin: Origin = {
    trackOf: (row) => tracks[row.nodeNumber - 1],
    follow: (_, row) => row.frame,
  };
  for (const rows of sorter.sorted()) yield* packer.add(origin, rows);
  return {
    hasControllers: false,
    startTimeMs: clock.startTimeMs,
    fromNs: Math.max(stretch.fromNs, earliestNs),
    toNs: Math.min(stretch.toNs, latestNs),
    buses: [...channels.keys()].map((bus) => ({
      name: bus,
      ...rates,
      bitrateAssumed: bitrate === undefined,
    })),
    nodes: tracks.map(({ bus, health }) => ({ name: bus, bus, start: health })),
    numberedNodes,
    outages: [],
  };
}

function toEvents(entry: LogEntry, seq: number, time: number): CanEvent[] {
  if (entry.kind === 'error') return errorEvents(entry, seq, time);
  const { channel: bus, direction = 'rx' } = entry;
  // It waits to be sorted, and a plugin's format may fill its frame again.
  const frame = createFrame(entry.frame);
  // A record tells a sent frame by its having an address.
  const address = direction === 'tx' ? 0 : null;
  const fields = { bus, direction, frame, address, primary: true, wireTime: time };
  return [{ seq, time, type: 'frame', node: bus, ...fields }];
}

/** One error frame can tell of several things. */
function errorEvents(entry: ErrorEntry, seq: number, time: number): CanEvent[] {
  const { error, overload, overrun, counters } = readErrorFrame(entry);
  const head = { seq, time, node: entry.channel };
  const events: CanEvent[] = [];
  if (error ?? !(overload || overrun || counters)) {
    const [kind, role] = [error?.kind ?? 'other', error?.sending ? 'sender' : 'receiver'] as const;
    events.push({ ...head, type: 'bus-error', kind, role, step: 0, address: null });
  }
  if (overload) events.push({ ...head, type: 'overload' });
  if (overrun) events.push({ ...head, type: 'dropped', count: 1, cause: 'overrun' });
  if (counters) {
    const state = busStateOf(counters.tec, counters.rec);
    events.push({ ...head, type: 'bus-status', ...counters, state });
  }
  return events;
}
