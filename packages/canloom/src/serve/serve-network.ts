import type { Engine, Network } from '@canloom/core';
import { checkOptions, flag, integer, section, text } from '@canloom/core/config';
import { formatEndpoint, SOCKETCAND_PORT } from '@canloom/transports';
import { checkConfig } from '../config/check.js';
import type { NetworkConfig } from '../config/config.js';
import { loadConfig } from '../config/load-config.js';
import { openWithTraffic } from '../network/open-network.js';
import { ClientPool } from './client-pool.js';
import { type Limits, LIMITS } from './limits.js';
import { Listener } from './listener.js';

/** Where `serveNetwork` listens, and what it lets clients do. */
export interface ServeOptions {
  /** Default: 29536. With 0 the system picks a free one. */
  readonly port?: number;
  /** Default: `'127.0.0.1'`. Beyond loopback there is a warning: the protocol has no authentication. */
  readonly host?: string;
  /** Connections at one time, to all buses together: 1 to 256. Default: 16. */
  readonly maxClients?: number;
  /** Exchanges CAN FD frames too, which python-can and SavvyCAN cannot read. */
  readonly fd?: boolean;
}

/** From `serveNetwork`: the network, and where clients find it. */
export interface NetworkServer<Name extends string = string> {
  /** It also has the clients' nodes, `client1` and so on. Closing it closes the server. */
  readonly network: Network<Name>;
  readonly port: number;
  /** Where each bus is, in their order, as in `socketcand://127.0.0.1:29536/can0`. */
  readonly urls: readonly string[];
}

const optionsSchema = section({
  port: integer(0, 65_535).default(SOCKETCAND_PORT),
  host: text('an address of this machine').default('127.0.0.1'),
  maxClients: integer(1, 256).default(16),
  fd: flag.default(false),
});

/**
 * Opens a network, always on the real clock, and offers its buses to socketcand clients, each as a
 * node. Their coming and going is on `links$`. Rejects with a `CanloomError`, leaving nothing open.
 */
export function serveNetwork<Name extends string = string>(
  config: NetworkConfig<Name> | string,
  options: ServeOptions = {},
): Promise<NetworkServer<Name>> {
  return serveWithLimits(config, options, LIMITS);
}

export async function serveWithLimits(
  source: NetworkConfig | string,
  options: ServeOptions,
  limits: Limits,
): Promise<NetworkServer> {
  const checked = checkOptions(optionsSchema, options as Record<string, unknown>, ['options']);
  const { host, port: wantedPort, maxClients, fd } = checked as Required<ServeOptions>;
  const config = typeof source === 'string' ? await loadConfig(source) : source;
  checkConfig(config);
  const pool = new ClientPool(config, maxClients);
  const listener = new Listener(maxClients);
  // First, so that a port in use replaces no earlier recording.
  const { address, port } = await listener.listen(host, wantedPort);
  const endpoint = formatEndpoint(address, port);
  const serve = (engine: Engine): void => {
    engine.onClose(() => listener.close());
    if (!/^(?:(?:::ffff:)?127\.|::1$)/.test(address)) {
      engine.warn(
        `socketcand has no authentication: anyone who can reach ${endpoint} can read the bus and send on it`,
      );
    }
    let hasWarned = false;
    const onFdWithheld = (): void => {
      if (!hasWarned) engine.warn('clients do not get the CAN FD frames: serve with --fd');
      hasWarned = true;
    };
    listener.serve({ engine, pool, limits, fd, onFdWithheld });
  };
  try {
    const nodes = { ...config.nodes, ...pool.nodes };
    const network = await openWithTraffic({ ...config, clock: 'real', nodes }, new Map(), serve);
    return { network, port, urls: pool.buses.map((bus) => `socketcand://${endpoint}/${bus}`) };
  } catch (error) {
    await listener.close();
    throw error;
  }
}
