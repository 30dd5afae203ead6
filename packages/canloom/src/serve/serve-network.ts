import type { Network } from '@canloom/core';
import { type ServeOptions, SocketcandServer } from '@canloom/transports';
import { busNames, checkConfig, pluginsOf } from '../config/check.js';
import type { NetworkConfig, NodeConfig } from '../config/config.js';
import { configOf } from '../config/load-config.js';
import { assembleNetwork } from '../network/assemble.js';
import { loadPlugins, NODE } from '../platforms/node.js';

/** A client cannot restart its controller, so it recovers from bus-off by itself. */
const CLIENT_NODE: NodeConfig = { start: false, controller: { restartDelayMs: 100 } };

/** From `serveNetwork`: the network, and where clients find it. */
export interface NetworkServer<Name extends string = string> {
  /** It also has the clients' nodes, `client1` and so on. Closing it closes the server. */
  readonly network: Network<Name>;
  readonly port: number;
  /** Where each bus is, in their order, as in `socketcand://127.0.0.1:29536/can0`. */
  readonly urls: readonly string[];
}

/**
 * Opens a network, always on the real clock, and offers its buses to socketcand clients, each as a
 * node. Their coming and going is on `links$`. Rejects with a `CanloomError`, leaving nothing open.
 */
export function serveNetwork<Name extends string = string>(
  config: NetworkConfig<Name> | string,
  options: ServeOptions = {},
): Promise<NetworkServer<Name>> {
  return serveWithLimits(config, options);
}

export async function serveWithLimits(
  source: NetworkConfig | string,
  options: ServeOptions,
  limits?: Parameters<typeof SocketcandServer.listen>[3],
): Promise<NetworkServer> {
  const config = await configOf(source);
  const registry = await loadPlugins(pluginsOf(config));
  checkConfig(config, registry);
  // First, so that a port in use replaces no earlier recording.
  const server = await SocketcandServer.listen(
    busNames(config),
    Object.keys(config.nodes),
    options,
    limits,
  );
  const nodes = { ...config.nodes };
  for (const [name, bus] of server.clientNodes) nodes[name] = { ...CLIENT_NODE, bus };
  try {
    const network = await assembleNetwork({ ...config, clock: 'real', nodes }, NODE, {
      onOpen: (engine) => server.serve(engine),
    });
    return { network, port: server.address.port, urls: server.urls };
  } catch (error) {
    await server.close();
    throw error;
  }
}
