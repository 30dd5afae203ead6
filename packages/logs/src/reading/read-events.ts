import { type Duration, invalidArgument, parseDuration, quote } from '@canloom/codecs';
import {
  type CanEvent,
  EVENT_TYPES,
  type EventType,
  freezeEvent,
  initialState,
  type LogHeader,
  type NetworkState,
  printWarning,
  reduceState,
} from '@canloom/core';
import { EventLogReader } from '../formats/canlog/event-log-reader.js';
import type { FindLog, ReadOptions, StoredLog } from '../stores/stored-log.js';
import { damageHandler } from './read-log.js';

export interface EventQuery extends ReadOptions {
  readonly types?: readonly EventType[];
  readonly nodes?: readonly string[];
  /** Both ends are included. */
  readonly from?: Duration;
  readonly to?: Duration;
}

export interface OpenEventLog {
  readonly reader: EventLogReader;
  readonly batches: AsyncGenerator<CanEvent[]>;
}

export function openEventLog(log: StoredLog, options: ReadOptions): OpenEventLog {
  const { name } = log;
  const { onWarning: warn = printWarning } = options;
  const reader = new EventLogReader(name, { warn, onDamage: damageHandler(name, options) });
  return { reader, batches: reader.read(log.chunks(options)) };
}

export async function readLogHeader(
  find: FindLog,
  path: string,
  options: Omit<ReadOptions, 'salvage'> = {},
): Promise<LogHeader> {
  const { reader, batches } = openEventLog(await find(path, options), options);
  await batches.next();
  await batches.return(undefined);
  return reader.header;
}

export async function* readEvents(
  find: FindLog,
  path: string,
  query: EventQuery = {},
): AsyncGenerator<CanEvent, undefined> {
  const { types, nodes } = query;
  const fromNs = parseDuration(query.from ?? 0);
  const toNs = query.to === undefined ? Infinity : parseDuration(query.to);
  checkKnown('event type', types, EVENT_TYPES);
  const { reader, batches } = openEventLog(await find(path, query), query);
  let checked = false;
  for await (const events of batches) {
    if (!checked) checkKnown('node', nodes, nodeNames(reader.header));
    checked = true;
    for (const event of events) {
      if (event.time > toNs) return;
      const wanted =
        types?.includes(event.type) !== false && nodes?.includes(event.node ?? '') !== false;
      if (wanted && event.time >= fromNs) yield freezeEvent(event);
    }
  }
}

export interface StateOptions extends Omit<ReadOptions, 'salvage'> {
  /** The events of this instant are included. Default: the end. */
  readonly at?: Duration;
}

export async function readState(
  find: FindLog,
  path: string,
  options: StateOptions = {},
): Promise<NetworkState> {
  const atNs = options.at === undefined ? Infinity : parseDuration(options.at);
  const { reader, batches } = openEventLog(await find(path, options), {
    ...options,
    salvage: false,
  });
  let state: NetworkState | undefined;
  for await (const events of batches) {
    state ??= initialState(nodeNames(reader.header));
    for (const event of events) {
      if (event.time > atNs) return { ...state, time: atNs };
      state = reduceState(state, event);
    }
  }
  return { ...state!, time: Math.min(atNs, reader.ending!.durationNs) };
}

export function nodeNames(header: LogHeader): string[] {
  return header.nodes.map((node) => node.name);
}

export function checkKnown(
  what: string,
  names: readonly string[] | undefined,
  known: readonly string[],
): void {
  const stray = names?.find((name) => !known.includes(name));
  if (stray === undefined) return;
  throw invalidArgument(
    `there is no ${what} ${quote(stray)}: it must be one of ${known.join(', ')}`,
  );
}
