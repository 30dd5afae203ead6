import {
  type Controller,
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
  const network = await openNetwork({
    clock: 'virtual',
    onError: 'fail',
    ...config,
    nodes: configs,
  });
  for (const node of Object.values<Controller>(network.nodes)) {
    new History(node, network);
    if (!network.nodesWithApp.includes(node.name)) receiveUntilItSubscribes(node);
  }
  if (config.record !== undefined) recordings.set(network, config.record);
  return { ...network.nodes, network };
}
