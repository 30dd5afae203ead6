import { existsSync } from 'node:fs';
import type { LogEntry } from '@canloom/codecs';
import { EventEntries } from '@canloom/codecs/basics';
import type { Network, NetworkConfig } from 'canloom';
import { applyFlags, type NetworkFlags, oneNodeConfig } from '../flags/network-flags.js';
import type { Terminal } from '../terminal/terminal.js';

/** One letter before the colon is a Windows drive. */
const TRANSPORT = /^(?:memory$|[a-z][\w+-]+[:?])/i;

export interface ListenFlags extends NetworkFlags {
  readonly listenOnly?: boolean;
}

/** What an argument that may be either could name. A scheme can be both a transport's and a log store's. */
export async function readingsOf(
  source: string,
  { plugin: plugins }: ListenFlags,
): Promise<{ isTransport: boolean; isLog: boolean }> {
  if (!TRANSPORT.test(source) || existsSync(source)) return { isTransport: false, isLog: true };
  const { loadPlugins, schemeOf } = await import('canloom/internal');
  const { logStores, transports } = await loadPlugins(plugins);
  const scheme = schemeOf(source) ?? '';
  const isLog = logStores.has(scheme);
  return { isTransport: !isLog || transports.has(scheme), isLog };
}

export function listenerConfig(transport: string, flags: ListenFlags): NetworkConfig {
  const controller = { hw: { mode: flags.listenOnly ? 'listen-only' : 'normal' } } as const;
  return applyFlags(oneNodeConfig(transport, 'listener', { controller }), flags);
}

/** Gives each frame and error frame on the network's buses once. `startTimeMs` dates its time 0. */
export function watchEntries(
  network: Network,
  startTimeMs: number,
  onEntry: (entry: LogEntry) => void,
): void {
  const entries = new EventEntries(startTimeMs);
  network.frames$.subscribe((event) => onEntry(entries.frame(event)));
  for (const node of Object.values(network.nodes)) {
    const bus = network.buses.find(({ name }) => name === node.bus)!;
    node.errors$.subscribe((event) => {
      const entry = event.type === 'bus-error' ? entries.error(event, bus) : undefined;
      if (entry) onEntry(entry);
    });
  }
}

/** Gives the entries of a transport, dated as in a log, until `stop`, `--for` or Ctrl-C. */
export async function listen(
  transport: string,
  flags: ListenFlags,
  terminal: Terminal,
  onEntry: (entry: LogEntry, stop: () => void) => void,
): Promise<void> {
  const config = listenerConfig(transport, flags);
  const { runNetwork } = await import('./run-network.js');
  await runNetwork(config, terminal, (network, stop) => {
    watchEntries(network, network.clock.startTimeMs, (entry) => onEntry(entry, stop));
    if (process.stderr.isTTY) terminal.note(`listening on ${transport}; Ctrl-C ends`);
  });
}
