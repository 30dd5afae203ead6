import { type Duration, invalidArgument, parseDuration } from '@canloom/codecs';
import { type Network, printWarning } from '@canloom/core';
import {
  checkKnown,
  nodeNames,
  openEventLog,
  type ReadOptions,
  STANDARD_STREAM,
  type StoredLog,
} from '@canloom/logs';
import { checkConfig, kindsOf } from '../config/check.js';
import type { NetworkConfig } from '../config/config.js';
import { configOf } from '../config/load-config.js';
import { findLog, readLogHeader } from '../logs/logs.js';
import { openNetwork } from '../network/open-network.js';
import { Comparison, type RerunDifference } from './comparison.js';
import { withStandIns } from './stand-ins.js';

/** The rerun goes on this long after the log, for an app that is now slower or says more. */
const GRACE_NS = 1e9;

export interface RerunOptions extends Omit<ReadOptions, 'salvage' | 'follow' | 'plugins'> {
  /** The nodes to run and compare. Default: those with an `app`. */
  readonly nodes?: readonly string[];
  /** How far from its recorded time a frame may be. Default: only content and order count. */
  readonly tolerance?: Duration;
}

/** From `rerunLog`: whether today's apps send what the recorded ones did. */
export interface Rerun {
  readonly ok: boolean;
  readonly nodes: readonly string[];
  /** How many were found equal. */
  readonly frames: number;
  /** The furthest that one of those was from its recorded time. */
  readonly largestShiftNs: number;
  readonly difference: RerunDifference | null;
}

/**
 * Gives the apps of a config the traffic that the other nodes sent in a .canlog, and compares what
 * they send now with what they sent then. It runs in virtual time on the memory bus, and records nothing.
 */
export async function rerunLog(
  path: string,
  source: NetworkConfig | string,
  options: RerunOptions = {},
): Promise<Rerun> {
  if (path === STANDARD_STREAM)
    throw invalidArgument('a rerun needs the log as a file, not on stdin');
  const today = await configOf(source);
  const log = await findLog(path, today);
  const checked = Object.entries(checkConfig(today, log.registry).nodes);
  const hasApp = (node: object): boolean =>
    kindsOf(node, log.registry).some(([, kind]) => kind.app !== undefined);
  const nodes = options.nodes ?? checked.filter(([, node]) => hasApp(node)).map(([name]) => name);
  if (nodes.length === 0) throw invalidArgument('the config has no node with an app to rerun');
  const header = await readLogHeader(path, { signal: options.signal, plugins: today.plugins });
  checkKnown('configured node', nodes, Object.keys(today.nodes));
  checkKnown('recorded node', nodes, nodeNames(header));
  const toleranceNs = options.tolerance === undefined ? Infinity : parseDuration(options.tolerance);
  const comparisons = nodes.map((node) => new Comparison(node, toleranceNs));

  const network = await openNetwork(withStandIns(log, header, today, nodes));
  try {
    const difference = (await compare(log, network, comparisons, options)) ?? null;
    for (const [name] of checked) {
      if (nodes.includes(name) || network.nodes[name]!.state.counts.sent === 0) continue;
      (options.onWarning ?? printWarning)(
        `an app sent frames through ${name}: name it among the nodes to compare`,
      );
    }
    return {
      ok: difference === null,
      nodes,
      frames: comparisons.reduce((sum, { matched }) => sum + matched, 0),
      largestShiftNs: Math.max(...comparisons.map((each) => each.largestShiftNs)),
      difference,
    };
  } finally {
    await network.close();
  }
}

async function compare(
  log: StoredLog,
  network: Network,
  comparisons: readonly Comparison[],
  options: RerunOptions,
): Promise<RerunDifference | undefined> {
  const byNode = new Map(comparisons.map((comparison) => [comparison.node, comparison]));
  const runTo = (timeNs: number): Promise<unknown> =>
    network.run({ for: timeNs - network.clock.nowNs });
  const findDifference = (endNs?: number): RerunDifference | undefined =>
    comparisons
      .flatMap((comparison) => comparison.findDifference(endNs) ?? [])
      .sort((a, b) => (a.recorded ?? a.rerun)!.time - (b.recorded ?? b.rerun)!.time)[0];

  for (const { node, rerun } of comparisons) {
    network.nodes[node]!.frames$.subscribe(({ direction, time, frame }) => {
      if (direction === 'tx') rerun.push({ time, frame });
    });
  }
  const { reader, batches } = openEventLog(log, { ...options, salvage: false, follow: false });
  for await (const events of batches) {
    for (const event of events) {
      if (event.type !== 'frame' || event.direction !== 'tx') continue;
      byNode.get(event.node)?.recorded.push({ time: event.time, frame: event.frame });
    }
    if (events.length > 0) await runTo(events.at(-1)!.time);
    const difference = findDifference();
    if (difference) return difference;
  }
  const { durationNs, idle } = reader.ending!;
  await runTo(durationNs + GRACE_NS);
  // If the recording was stopped with more to come, the log cannot say what should follow it.
  return findDifference(idle ? Infinity : durationNs);
}
