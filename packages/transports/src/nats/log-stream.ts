import { setTimeout as sleep } from 'node:timers/promises';
import { CanloomError, formatDuration, isError, messageOf, printable } from '@canloom/codecs';
import type { JetStreamApiError, JetStreamManager, StreamInfo } from '@nats-io/jetstream';
import type { NatsConnection } from '@nats-io/transport-node';
import { Cluster } from './cluster.js';
import { connect, loadClient } from './connection.js';
import type { LogOptions } from './options.js';

const REQUEST_TIMEOUT_MS = 10_000;
const RETRY_MS = 100;
const NO_STREAM = 10059;
/** JetStream is unavailable, the server is not the leader, or the stream is offline: as during an election. */
const PASSING_CODES = [10008, 10009, 10118];

/** On the last message of a log that its recorder closed. */
export const END_HEADER = 'Canloom-End';

export interface StreamContext {
  /** Completes "cannot ...", as in `read` or `record to`. */
  readonly action: string;
  readonly warn: (message: string) => void;
  readonly signal?: AbortSignal;
}

/** Why asking again will not help. */
export class Refusal extends Error {}

export function apiCodeOf(error: unknown): number | undefined {
  return isError(error) && 'apiError' in error ? (error as JetStreamApiError).code : undefined;
}

/** The JetStream stream that holds one log, and a way to it that outlasts outages. */
export class LogStream {
  readonly name: string;
  /** Each recording adds an id of its own, so that nothing of another can be taken for it. */
  readonly subjectPrefix: string;
  readonly #closing = new AbortController();
  readonly #cluster: Cluster;
  #connection: NatsConnection | undefined;
  #manager: JetStreamManager | undefined;
  #wasReached = false;

  constructor(
    readonly options: LogOptions,
    private readonly context: StreamContext,
  ) {
    this.#cluster = new Cluster(options.address);
    this.name = `canloom-${options.address.name}`;
    this.subjectPrefix = `canloom.log.${options.address.name}.`;
    context.signal?.throwIfAborted();
    context.signal?.addEventListener('abort', () => void this.close(), {
      signal: this.#closing.signal,
    });
  }

  /** The largest message that the server takes, with its headers. Known inside a request. */
  get maxPayload(): number {
    return this.#connection!.info!.max_payload;
  }

  /** Known inside a request. */
  get isOnCluster(): boolean {
    return this.#connection!.info!.cluster !== undefined;
  }

  /**
   * The first request fails at once, unless a cluster may be choosing a leader. Later ones are repeated
   * until the server has been away for `outage`, so they must be safe to repeat.
   */
  async request<T>(ask: (manager: JetStreamManager) => Promise<T>): Promise<T> {
    this.#checkOpen();
    const { label } = this.options.address;
    let awaySinceMs: number | undefined;
    for (let wasRefused = false; ; await this.pause(RETRY_MS)) {
      try {
        const answer = await ask(this.#manager ?? (await this.#unlessClosed(this.#connect())));
        if (awaySinceMs !== undefined) this.context.warn(`${label} is back`);
        this.#wasReached = true;
        return answer;
      } catch (error) {
        await this.#disconnect();
        this.#checkOpen();
        this.#wasReached ||= this.#cluster.hasOthers && isLeaderless(error);
        if (!this.#wasReached) throw error instanceof CanloomError ? error : this.failure(error);
        // A server that is shutting down refuses things too, so it takes a new connection to be sure.
        if (wasRefused && isRefusal(error)) throw this.failure(error);
        wasRefused = isRefusal(error);
        if (wasRefused) continue;
        const limit = formatDuration(this.options.outage);
        if (awaySinceMs === undefined)
          this.context.warn(`${label} is out of reach; trying again for ${limit}`);
        else if ((performance.now() - awaySinceMs) * 1e6 > this.options.outage)
          throw this.failure(`the outage is longer than ${limit} (${this.#explain(error)})`);
        awaySinceMs ??= performance.now();
      }
    }
  }

  /** Undefined if there is no such stream. With `subject`, it must still be that recording's. */
  async info(manager: JetStreamManager, subject?: string): Promise<StreamInfo | undefined> {
    const info = await manager.streams.info(this.name).catch((error: unknown) => {
      if (apiCodeOf(error) !== NO_STREAM) throw error;
      return undefined;
    });
    const found = info && (info.config.subjects as string[] | undefined)?.[0];
    if (subject !== undefined && found !== subject)
      throw new Refusal(`the log was ${info ? 'replaced' : 'deleted'} meanwhile`);
    if (info && found?.startsWith(this.subjectPrefix) !== true)
      throw new Refusal(`the stream ${this.name} is not a Canloom log`);
    return info;
  }

  failure(cause: unknown): CanloomError {
    const { action } = this.context;
    return new CanloomError(
      'file',
      printable(`cannot ${action} ${this.options.address.label}: ${this.#explain(cause)}`),
    );
  }

  async pause(delayMs: number): Promise<void> {
    await sleep(delayMs, undefined, { signal: this.#closing.signal }).catch(() => undefined);
    this.#checkOpen();
  }

  /** Rejects the request that is under way. */
  async close(): Promise<void> {
    this.#closing.abort();
    await this.#disconnect();
  }

  #explain(cause: unknown): string {
    if (this.#cluster.hasOthers && isLeaderless(cause))
      return `the cluster does not answer for the stream ${this.name}, so the servers that hold it may be down; a log that is recorded with ?replicas=3 outlasts the loss of one`;
    if (isError(cause) && cause.name === 'JetStreamNotEnabled')
      return 'the server or account has no JetStream; start nats-server with -js';
    return isTimeout(cause) ? 'the server did not answer in time' : messageOf(cause);
  }

  async #connect(): Promise<JetStreamManager> {
    const { jetstreamManager } = await loadClient(import('@nats-io/jetstream'));
    const connection = await connect(this.options, this.#cluster);
    const settings = { timeout: REQUEST_TIMEOUT_MS, checkAPI: false };
    this.#connection = connection;
    if (this.#closing.signal.aborted) await this.#disconnect();
    return (this.#manager = await jetstreamManager(connection, settings));
  }

  async #disconnect(): Promise<void> {
    const connection = this.#connection;
    this.#connection = this.#manager = undefined;
    await connection?.close();
  }

  /** The client cannot give up connecting, but nobody need wait for it. */
  #unlessClosed<T>(work: Promise<T>): Promise<T> {
    const { signal } = this.#closing;
    return new Promise((resolve, reject) => {
      const giveUp = (): void => reject(new Error('closed'));
      signal.addEventListener('abort', giveUp);
      void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp));
    });
  }

  #checkOpen(): void {
    this.context.signal?.throwIfAborted();
    this.#closing.signal.throwIfAborted();
  }
}

const isTimeout = (error: unknown): boolean => isError(error) && error.name === 'TimeoutError';

function isLeaderless(error: unknown): boolean {
  return isTimeout(error) || PASSING_CODES.includes(apiCodeOf(error) ?? 0);
}

function isRefusal(error: unknown): boolean {
  if (error instanceof Refusal) return true;
  const code = apiCodeOf(error);
  if (code !== undefined) return !PASSING_CODES.includes(code);
  return /^permissions violation|max_payload/i.test(messageOf(error));
}
