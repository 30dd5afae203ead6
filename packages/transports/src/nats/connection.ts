import { messageOf } from '@canloom/codecs';
import type { NatsConnection } from '@nats-io/transport-node';
import { transportError } from '../external/settings.js';
import type { Cluster } from './cluster.js';
import { loadCredentials } from './credentials.js';
import type { ConnectionOptions } from './options.js';

const CONNECT_TIMEOUT_MS = 10_000;
/** A server that misses two of these in a row is taken for gone. */
const PING_INTERVAL_MS = 5000;

export interface ConnectionListener {
  /** Once, unless the connection is closed from this side. */
  lost(reason: string): void;
  /** The user lacks a permission. The connection goes on. */
  denied(reason: string): void;
}

/** Loads one of the client's optional packages. */
export function loadClient<Module>(loading: Promise<Module>): Promise<Module> {
  return loading.catch((error: unknown) => {
    throw transportError(
      `nats needs its client, which did not load (${messageOf(error).split('\n')[0]!}): npm install @nats-io/transport-node@3.3 @nats-io/jetstream@3.3`,
    );
  });
}

/**
 * One connection, which ends for good when it is lost: the client's own reconnecting would drop or
 * hold messages without saying which. It goes to the named server or, failing that, to another of its
 * cluster. Errors never carry the options, not as a cause either.
 */
export async function connect(
  options: ConnectionOptions,
  cluster: Cluster,
  listener?: ConnectionListener,
): Promise<NatsConnection> {
  const nats = await loadClient(import('@nats-io/transport-node'));
  const dial = async (servers: string, tls: boolean | undefined): Promise<NatsConnection> => {
    const connection = await nats.connect({
      ...(await loadCredentials({ ...options, tls }, nats)),
      servers,
      name: 'canloom',
      reconnect: false,
      // Or the client would try them by itself, unchecked.
      ignoreClusterUpdates: true,
      noAsyncTraces: true,
      timeout: CONNECT_TIMEOUT_MS,
      pingInterval: PING_INTERVAL_MS,
    });
    const learn = (): void => cluster.learn(options.failover ? connection.info : undefined);
    learn();
    void watch(connection, learn, listener);
    return connection;
  };
  try {
    return await dial(cluster.named, options.tls);
  } catch (error) {
    for (const server of await cluster.others()) {
      const connection = await dial(server, cluster.needsTls || options.tls).catch(() => undefined);
      if (connection) return connection;
    }
    throw transportError(`cannot connect to ${options.address.label}: ${explain(error)}`);
  }
}

async function watch(
  connection: NatsConnection,
  onPing: () => void,
  listener?: ConnectionListener,
): Promise<void> {
  let reason = 'the connection was closed';
  for await (const status of connection.status()) {
    if (status.type === 'ping') {
      onPing();
    } else if (status.type === 'error') {
      if (status.error.name === 'PermissionViolationError') listener?.denied(status.error.message);
      else reason = status.error.message;
    } else if (status.type === 'disconnect' || status.type === 'staleConnection') {
      listener?.lost(status.type === 'disconnect' ? reason : 'the server does not answer');
      // By itself the client waits until a dead peer has taken all that was written.
      return void connection.close();
    }
  }
}

function explain(error: unknown): string {
  const { name, message, code = '' } = error as NodeJS.ErrnoException;
  if (name === 'AuthorizationError') return 'the server wants other credentials';
  if (name === 'TimeoutError') return 'no NATS server answered in time';
  if (message === 'connection refused') return 'connection refused; is nats-server running there?';
  if (message.includes('undefined error')) return 'the server closed the connection';
  return /SELF_SIGNED|UNABLE_TO_(?:VERIFY|GET)/.test(code)
    ? `${message}; name the server's authority with ?ca=FILE`
    : message.trim();
}
