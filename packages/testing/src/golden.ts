import { formatDuration, parseDuration } from '@canloom/codecs';
import { sameEvent, sameValue } from '@canloom/core';
import {
  type CanEvent,
  type Duration,
  formatEvent,
  formatFrame,
  type LogEntry,
  readEvents,
  readLog,
  readLogHeader,
} from 'canloom';

import { checkKeys } from './check-keys.js';

const CONTEXT_LINES = 3;
/** Candump text has microseconds. */
const DEFAULT_TOLERANCE_NS = 500;

export interface CompareOptions {
  /**
   * `frames`, the default, compares the traffic: bus, content, order and time. `events` compares all
   * that two .canlog files hold, down to each register write.
   */
  readonly compare?: 'frames' | 'events';
  /** How far a frame may be from its time; Infinity leaves time out. Default: half a microsecond. */
  readonly tolerance?: Duration;
}

export function checkCompareOptions(golden: string, options: CompareOptions): void {
  checkKeys(options, ['compare', 'tolerance']);
  const allowed = golden.endsWith('.canlog') ? ['frames', 'events'] : ['frames'];
  if (!allowed.includes(options.compare ?? 'frames')) {
    throw new TypeError(
      `with ${golden}, compare is ${allowed.join(' or ')}; only a .canlog has events`,
    );
  }
}

/** Undefined if the log matches the golden one. Otherwise the first difference, for people to read. */
export async function compareLogs(
  actual: string,
  golden: string,
  options: CompareOptions = {},
): Promise<string | undefined> {
  checkCompareOptions(golden, options);
  const { compare = 'frames', tolerance = DEFAULT_TOLERANCE_NS } = options;
  if (compare === 'events') {
    const revisions = await Promise.all(
      [golden, actual].map(async (log) => (await readLogHeader(log)).model ?? 1),
    );
    const read = revisions.includes(1) ? readAsRevision1 : readEvents;
    return findDifference('event', read(golden), read(actual), sameEvent, formatEvent);
  }
  const toleranceNs = tolerance === Infinity ? Infinity : parseDuration(tolerance);
  const same = (a: LogEntry, b: LogEntry): boolean =>
    a.channel === b.channel &&
    sameValue(frameOf(a), frameOf(b)) &&
    Math.abs(timeOf(a) - timeOf(b)) <= toleranceNs;
  return findDifference(
    'frame',
    readLog(golden, { strict: true }),
    readLog(actual),
    same,
    describeEntry,
  );
}

/** Revision 1 of the model did not record the line, which is no difference in what happened. */
async function* readAsRevision1(log: string): AsyncGenerator<CanEvent, undefined> {
  const pendingCalls = new Map<number, number>();
  let seq = 0;
  for await (const event of readEvents(log)) {
    if (event.type === 'line') continue;
    if (event.type === 'call' && event.name === 'tx' && event.status === 'Ok')
      pendingCalls.set(event.seq, seq);
    const call = event.type === 'transfer' && { call: pendingCalls.get(event.call)! };
    if (event.type === 'transfer') pendingCalls.delete(event.call);
    yield { ...event, seq: seq++, ...call };
  }
}

/** Not every format keeps the details of an error frame. */
const frameOf = (entry: LogEntry): unknown => (entry.kind === 'frame' ? entry.frame : entry.kind);
const timeOf = ({ originSeconds, time }: LogEntry): number => originSeconds * 1e9 + time;

function describeEntry(entry: LogEntry): string {
  return `${formatDuration(timeOf(entry))} ${entry.channel} ${entry.kind === 'frame' ? formatFrame(entry.frame) : 'error frame'}`;
}

async function findDifference<Item>(
  noun: string,
  golden: AsyncGenerator<Item, undefined>,
  actual: AsyncGenerator<Item, undefined>,
  same: (a: Item, b: Item) => boolean,
  describe: (item: Item) => string,
): Promise<string | undefined> {
  const before: Item[] = [];
  const show = (item: Item | undefined): string =>
    item === undefined ? 'the log ends' : describe(item).trim();
  try {
    for (let count = 1; ; count++) {
      const [then, now] = [(await golden.next()).value, (await actual.next()).value];
      if (then === undefined && now === undefined) return undefined;
      if (then === undefined || now === undefined || !same(then, now)) {
        const lines = before.map((item) => `  both:   ${show(item)}`);
        return [
          `${noun} ${count} differs`,
          ...lines,
          `  golden: ${show(then)}`,
          `  now:    ${show(now)}`,
        ].join('\n');
      }
      if (before.push(now) > CONTEXT_LINES) before.shift();
    }
  } finally {
    await Promise.all([golden.return(undefined), actual.return(undefined)]);
  }
}
