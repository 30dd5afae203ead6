import { invalidArgument, messageOf } from '@canloom/codecs';
import { printWarning } from '@canloom/core';
import { checkKnown, nodeNames, STANDARD_STREAM } from '@canloom/logs';
import { checkConfig } from '../config/check.js';
import type { NetworkConfig } from '../config/config.js';
import { configOf } from '../config/load-config.js';
import { findLog, readLogHeader } from '../logs/logs.js';
import { Coverage } from './coverage.js';
import { type Rerun, RerunAttempt, type RerunOptions } from './rerun-attempt.js';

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
  const config = await configOf(source);
  const log = await findLog(path, config);
  checkConfig(config, log.registry);
  const header = await readLogHeader(path, { signal: options.signal, plugins: config.plugins });
  const attempt = async (
    named: readonly string[] | undefined,
    also: readonly string[] = [],
  ): Promise<[Rerun, RerunAttempt]> => {
    const coverage = new Coverage(config, log.registry, named, also);
    if (coverage.acting.length === 0)
      throw invalidArgument('the config has no node with an app to rerun');
    checkKnown('configured node', coverage.acting, Object.keys(config.nodes));
    checkKnown('recorded node', coverage.acting, nodeNames(header));
    const made = new RerunAttempt(log, header, coverage, options);
    return [await made.run(config), made];
  };

  let [result, latest] = await attempt(options.nodes);
  if (options.nodes) return result;
  const heldNodes = (): string[] =>
    latest.coverage.heldWithTraffic.filter((name) => nodeNames(header).includes(name));
  // A node with traffic was left to the stand-ins. It needs a new start if an app sends through it,
  // or may have failed for hearing its frames through it.
  const unsettled = (): string[] => [...latest.uncoveredSenders, ...(result.ok ? [] : heldNodes())];
  const also = new Set<string>();
  while (unsettled().length > 0) {
    for (const name of unsettled()) also.add(name);
    [result, latest] = await attempt(undefined, [...also]);
  }
  if (also.size > 0) {
    const again = `the apps were started again, to compare ${[...also].join(', ')} too: if they keep state from one start to the next, name all the nodes to compare`;
    result = { ...result, note: [result.note, again].filter(Boolean).join('; ') };
  }

  // No app sends through these now, so their own traffic must be all that they sent then.
  const held = heldNodes();
  if (held.length === 0) return result;
  const [{ difference }] = await attempt(held).catch((error: unknown) => {
    (options.onWarning ?? printWarning)(
      `what ${held.join(', ')} sent was played and not compared: ${messageOf(error)}`,
    );
    return [result] as const;
  });
  return difference
    ? { ...result, ok: false, nodes: [...result.nodes, ...held], difference }
    : result;
}
