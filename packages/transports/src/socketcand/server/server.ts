import type { AddressInfo } from 'node:net';
import type { Engine } from '@canloom/core';
import { checkOptions, flag, integer, section, text } from '@canloom/core/config';
import { warnOnce } from '../../external/settings.js';
import { formatEndpoint, SOCKETCAND_PORT } from '../address.js';
import { ClientPool } from './client-pool.js';
import { LIMITS } from './limits.js';
import { Listener } from './listener.js';
import type { Service } from './session.js';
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

const optionsSchema = section({
  port: integer(0, 65_535).default(SOCKETCAND_PORT),
  host: text('an address of this machine').default('127.0.0.1'),
  maxClients: integer(1, 256).default(16),
  fd: flag.default(false),
});

/** Offers the buses of a network to socketcand clients. It listens first, and serves once the network is open. */
export class SocketcandServer {
  static async listen(
    buses: readonly string[],
    nodes: readonly string[],
    options: ServeOptions,
    limits = LIMITS,
  ): Promise<SocketcandServer> {
    const checked = checkOptions(optionsSchema, options as Record<string, unknown>, ['options']);
    const { host, port, maxClients, fd } = checked as Required<ServeOptions>;
    const listener = new Listener(maxClients);
    const pool = new ClientPool(buses, nodes, maxClients);
    return new SocketcandServer(listener, await listener.listen(host, port), { pool, limits, fd });
  }

  private constructor(
    private readonly listener: Listener,
    readonly address: AddressInfo,
    private readonly service: Pick<Service, 'pool' | 'limits' | 'fd'>,
  ) {}

  /** The bus of each node that the network must have for the clients, and not start. */
  get clientNodes(): ReadonlyMap<string, string> {
    return this.service.pool.nodes;
  }

  /** Where each bus is, in their order. */
  get urls(): string[] {
    return this.service.pool.buses.map((bus) => `socketcand://${this.#endpoint}/${bus}`);
  }

  /** Until the engine closes. */
  serve(engine: Engine): void {
    engine.onClose(() => this.close());
    if (!/^(?:(?:::ffff:)?127\.|::1$)/.test(this.address.address)) {
      engine.warn(
        `socketcand has no authentication: anyone who can reach ${this.#endpoint} can read the bus and send on it`,
      );
    }
    const warn = warnOnce(engine);
    const onFdWithheld = (): void => warn('clients do not get the CAN FD frames: serve with --fd');
    this.listener.serve({ ...this.service, engine, onFdWithheld });
  }

  close(): Promise<void> {
    return this.listener.close();
  }

  get #endpoint(): string {
    return formatEndpoint(this.address.address, this.address.port);
  }
}
