import { basename } from 'node:path';
import { type Duration, formatDuration, invalidArgument, parseDuration } from '@canloom/codecs';
import { loadDbc } from 'canloom';
import { findLog } from 'canloom/internal';
import type { Content, Summary } from '../content/content.js';
import { toText } from '../content/json.js';
import { packEventLog } from './event-log.js';
import { type Limits, Packer, type Stretch } from './packer.js';
import { SeenMessages } from './seen-messages.js';
import type { Source, SourceOptions } from './source.js';
import { packTrafficLog } from './traffic-log.js';

const LIMITS: Limits = { events: 5_000_000, bytes: 200e6 };
const MOST_WARNINGS_KEPT = 20;

export interface PageOptions extends SourceOptions {
  /** The path of a DBC file, and its encoding. */
  readonly dbc?: string;
  readonly encoding?: string;
  /** Plotted when the page opens: `Message.Signal`, or a signal's name. */
  readonly signals?: readonly string[];
  /** Both ends are included. */
  readonly from?: Duration;
  readonly to?: Duration;
  readonly onWarning: (message: string) => void;
}

export interface Packed {
  readonly summary: Summary;
  readonly content: Content;
}

/** Reads a log of any format into what its page holds. Memory is bounded by the limits. */
export async function packLog(
  path: string,
  options: PageOptions,
  limits = LIMITS,
): Promise<Packed> {
  const { dbc, encoding, signals = [], from, to, ...reading } = options;
  const { onWarning: warn, signal } = reading;
  const stored = await findLog(path, options);
  const { name } = stored;
  const stretch = toStretch(from, to);
  if (dbc === undefined && signals.length > 0) throw invalidArgument('--signal needs --dbc');
  const seen =
    dbc === undefined
      ? undefined
      : new SeenMessages(await loadDbc(dbc, { encoding, onWarning: warn, signal }), signals);

  // Whoever is sent the page should know what was wrong with the log, but not where it lies.
  const warnings: string[] = [];
  const onWarning = (message: string): void => {
    warn(message);
    if (warnings.length < MOST_WARNINGS_KEPT)
      warnings.push(message.replace(name, () => basename(name)));
  };
  const source = { ...reading, log: stored, onWarning };
  const packer = new Packer(name, limits, (bus, frame) => seen?.add(bus, frame));
  const hasEvents = await stored.isEventLog();
  if (hasEvents) refuseTrafficOptions(source);
  const log = await (hasEvents ? packEventLog : packTrafficLog)(source, stretch, packer);

  if (log.fromNs > log.toNs) {
    throw invalidArgument(`${name} ends at ${formatDuration(log.toNs)}, before --from`);
  }
  if (packer.count === 0) onWarning(`${name} has nothing to show in this time`);
  else if (seen?.messages.length === 0) onWarning('no frame has an id that the DBC file knows');
  const summary: Summary = {
    ...log,
    name: basename(name),
    events: packer.count,
    messages: seen?.messages ?? null,
    plotted: seen?.choices(warn) ?? [],
    warnings,
  };
  const [index, bodies] = [packer.index.take(), packer.bodies.take()];
  return { summary, content: { summary: Buffer.from(toText(summary)), index, bodies } };
}

function toStretch(from: Duration | undefined, to: Duration | undefined): Stretch {
  const fromNs = from === undefined ? -Infinity : parseDuration(from);
  const toNs = to === undefined ? Infinity : parseDuration(to);
  if (fromNs > toNs) throw invalidArgument('--from is later than --to');
  return { fromNs, toNs };
}

function refuseTrafficOptions({ bitrate, dataBitrate, channel, times }: Source): void {
  if (times !== undefined) throw invalidArgument('--times is for candump logs, not a .canlog');
  if (channel !== undefined) {
    throw invalidArgument('--channel is for other logs: the page of a .canlog has all its buses');
  }
  if ((bitrate ?? dataBitrate) !== undefined) {
    throw invalidArgument('a .canlog knows its bit rates: leave out --bitrate and --data-bitrate');
  }
}
