import { invalidArgument } from '@canloom/codecs';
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
  for (let also: string[] = []; ;) {
    const coverage = new Coverage(config, log.registry, options.nodes, also);
    if (coverage.acting.length === 0)
      throw invalidArgument('the config has no node with an app to rerun');
    checkKnown('configured node', coverage.acting, Object.keys(config.nodes));
    checkKnown('recorded node', coverage.acting, nodeNames(header));
    const attempt = new RerunAttempt(log, header, coverage, options);
    const result = await attempt.run(config);
    // Their own traffic was left to the stand-ins, so they need a new start.
    if (options.nodes || attempt.uncoveredSenders.length === 0) return result;
    also = [...also, ...attempt.uncoveredSenders];
  }
}
