import { randomBytes } from 'node:crypto';
import { isError, messageOf } from '@canloom/codecs';
import type { JetStreamManager } from '@nats-io/jetstream';
import { apiCodeOf, END_HEADER, type LogStream, Refusal } from './log-stream.js';

const ApiCode = { NameInUse: 10058, WrongSequence: 10071, SizeRequired: 10113 } as const;
/** Small enough to cross a slow link before a request times out. */
const MESSAGE_BYTES = 256 * 1024;
const HEADER_BYTES = 256;
const TAKEN = 'it already holds a log; choose another name, or add ?replace=true';
const NEEDS_SIZE =
  'the account wants a size for each stream; add one in bytes, as in ?maxBytes=1000000000';

/** Makes the stream of one recording, and adds each message to it exactly once. */
export class LogAppender {
  readonly #id = randomBytes(8).toString('hex');
  readonly #subject: string;
  #stored = 0;
  /** The most that `append` takes. Known after `check`. */
  messageBytes = 0;

  constructor(private readonly stream: LogStream) {
    this.#subject = stream.subjectPrefix + this.#id;
  }

  /** Finds out what would stop `create`, and changes nothing. */
  check(): Promise<void> {
    const { stream } = this;
    return stream.request(async (manager) => {
      const { replace, replicas, maxBytes } = stream.options;
      const isTaken = (await stream.info(manager)) !== undefined;
      if (isTaken && !replace) throw new Refusal(TAKEN);
      if (replicas > 1 && !stream.isOnCluster)
        throw new Refusal(`replicas=${replicas} needs a cluster, and this server is in none`);
      // Otherwise the old log would be deleted for a new one that is then refused.
      if (isTaken && maxBytes === undefined && (await requiresSize(manager, replicas)))
        throw new Refusal(NEEDS_SIZE);
      this.messageBytes = Math.min(stream.maxPayload - HEADER_BYTES, MESSAGE_BYTES);
      if (this.messageBytes < HEADER_BYTES)
        throw new Refusal(`the server's max_payload is below ${2 * HEADER_BYTES} bytes`);
    });
  }

  /** The server takes a name only once, so of two recorders that start together one is refused. */
  create(): Promise<void> {
    const { stream } = this;
    return stream.request(async (manager) => {
      const existing = await stream.info(manager);
      if (existing?.config.subjects[0] === this.#subject) return;
      if (existing && stream.options.replace) await manager.streams.delete(stream.name);
      // A limit, also one that is set later, must fail the recorder, not remove the log's header.
      const config = { name: stream.name, subjects: [this.#subject], discard: 'new' as const };
      const limits = { num_replicas: stream.options.replicas, max_bytes: stream.options.maxBytes };
      await manager.streams.add({ ...config, ...limits }).catch((error: unknown) => {
        throw this.#explainCreation(error);
      });
    });
  }

  /** Resolves when the server has acknowledged it. One at a time. */
  async append(bytes: Uint8Array, isLast: boolean): Promise<void> {
    const { headers } = await import('@nats-io/transport-node');
    const sequence = this.#stored + 1;
    const msgID = `${this.#id}-${sequence}`;
    await this.stream.request(async (manager) => {
      const marks = headers();
      if (isLast) marks.set(END_HEADER, 'true');
      const settings = { msgID, headers: marks, expect: { lastSequence: this.#stored } };
      try {
        const { seq } = await manager.jetstream().publish(this.#subject, bytes, settings);
        if (seq === sequence) return;
      } catch (error) {
        const { maxBytes } = this.stream.options;
        if (maxBytes !== undefined && /maximum bytes/.test(messageOf(error)))
          throw new Refusal(`the log has reached maxBytes=${maxBytes}`);
        const isUnheard = isError(error) && error.name === 'JetStreamNotEnabled';
        if (isUnheard) await this.stream.info(manager, this.#subject);
        if (apiCodeOf(error) !== ApiCode.WrongSequence) throw error;
      }
      await this.#checkStored(manager, sequence, msgID);
    });
    this.#stored = sequence;
  }

  /** Removes the stream, if it is this recording's. */
  async remove(): Promise<void> {
    const { stream } = this;
    await stream.request(async (manager) => {
      if ((await stream.info(manager))?.config.subjects[0] === this.#subject)
        await manager.streams.delete(stream.name);
    });
  }

  #explainCreation(error: unknown): unknown {
    const { replicas, maxBytes } = this.stream.options;
    const code = apiCodeOf(error);
    if (code === ApiCode.NameInUse) return new Refusal(TAKEN);
    if (code === ApiCode.SizeRequired) return new Refusal(NEEDS_SIZE);
    if (!/insufficient|suitable peers|exceeds|replicas/.test(messageOf(error))) return error;
    const size = maxBytes === undefined ? '' : ` and maxBytes=${maxBytes}`;
    return new Refusal(`${messageOf(error)}, for replicas=${replicas}${size}`);
  }

  /** After its duplicate window the server no longer knows a repeat, but the expected sequence stops it. */
  async #checkStored(manager: JetStreamManager, seq: number, id: string): Promise<void> {
    const message = await manager.streams.getMessage(this.stream.name, { seq });
    if (message?.header.get('Nats-Msg-Id') === id) return;
    throw new Refusal(
      message
        ? 'something else has written to its stream'
        : 'the server has lost messages that it had acknowledged',
    );
  }
}

/** False also if the user may not ask. */
async function requiresSize(manager: JetStreamManager, replicas: number): Promise<boolean> {
  const account = await manager.getAccountInfo().catch(() => undefined);
  const tier = replicas === 3 ? account?.tiers?.R3 : account?.tiers?.R1;
  return Boolean((tier ?? account)?.limits.max_bytes_required);
}
