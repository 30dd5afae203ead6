import {
  type Controller,
  type Dbc,
  loadDbc,
  type Network,
  type NetworkConfig,
  type NodeConfig,
  openNetwork,
} from 'canloom';
import { History } from './history.js';

/** Names alone, or each node's config. */
export type TestNodes<Name extends string> = readonly Name[] | Readonly<Record<Name, NodeConfig>>;
export type TestConfig = Omit<NetworkConfig, 'nodes'>;

/** The network, and each node under its own name. */
export type TestNetwork<Name extends string> = { readonly network: Network<Name> } & Readonly<
  Record<Exclude<Name, 'network'>, Controller>
>;

const recordings = new WeakMap<object, string>();

export function recordingOf(network: unknown): string | undefined {
  return recordings.get(network as object);
}

/** So that a node which only watches needs no set-up, and one with filters is tested with those. */
function receiveUntilItSubscribes(node: Controller): void {
  const receiving = node.received$.subscribe();
  receiving.add(
    node.events$.subscribe((event) => {
      if (event.type === 'call' && event.name === 'rxSubscribe' && event.status === 'Ok')
        receiving.unsubscribe();
    }),
  );
}

/** By node. What is wrong with a file is left for `openNetwork` to report, with its place. */
async function loadDbcs(
  nodes: Readonly<Record<string, NodeConfig | null>> | undefined,
  shared: TestConfig['dbc'],
): Promise<Map<string, Dbc | undefined>> {
  const load = async (source: TestConfig['dbc']): Promise<Dbc | undefined> => {
    if (!source) return undefined;
    const { file, encoding } = typeof source === 'string' ? { file: source } : source;
    return loadDbc(file, { encoding, onWarning: () => undefined }).catch(() => undefined);
  };
  const ofNetwork = await load(shared);
  const dbcs = new Map<string, Dbc | undefined>();
  for (const [name, node] of Object.entries(nodes ?? {}))
    dbcs.set(name, (await load(node?.dbc)) ?? ofNetwork);
  return dbcs;
}

/**
 * Opens a network in virtual time whose nodes the matchers can look at. Unless there is an `onError`,
 * the first exception in a handler, such as a failed `expect`, rejects `run()` or else `close()`.
 */
export async function virtualNetwork<const Name extends string>(
  nodes: TestNodes<Name>,
  config: TestConfig = {},
): Promise<TestNetwork<Name>> {
  const configs = (
    Array.isArray(nodes) ? Object.fromEntries(nodes.map((name: Name) => [name, {}])) : nodes
  ) as Record<Name, NodeConfig>;
  const dbcs = await loadDbcs(configs, config.dbc);
  const network = await openNetwork({
    clock: 'virtual',
    onError: 'fail',
    ...config,
    nodes: configs,
  });
  for (const node of Object.values<Controller>(network.nodes)) {
    new History(node, network, dbcs.get(node.name));
    if (!network.nodesWithApp.includes(node.name)) receiveUntilItSubscribes(node);
  }
  if (config.record !== undefined) recordings.set(network, config.record);
  return { ...network.nodes, network };
}
