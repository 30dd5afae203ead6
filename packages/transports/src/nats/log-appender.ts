import { randomBytes } from 'node:crypto';
import { isError } from '@canloom/codecs';
import type { JetStreamManager } from '@nats-io/jetstream';
import { apiCodeOf, END_HEADER, type LogStream, Refusal } from './log-stream.js';

const ApiCode = { NameInUse: 10058, WrongSequence: 10071 } as const;
/** Small enough to cross a slow link before a request times out. */
const MESSAGE_BYTES = 256 * 1024;
const HEADER_BYTES = 256;
const TAKEN = 'it already holds a log; choose another name, or add ?replace=true';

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
      if ((await stream.info(manager)) && !stream.options.replace) throw new Refusal(TAKEN);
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
      // If limits are set on it later, they must fail the recorder, not remove the log's header.
      const config = { name: stream.name, subjects: [this.#subject], discard: 'new' as const };
      await manager.streams.add(config).catch((error: unknown) => {
        throw apiCodeOf(error) === ApiCode.NameInUse ? new Refusal(TAKEN) : error;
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
