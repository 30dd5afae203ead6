import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Frame, messageOf } from '@canloom/codecs';
import {
  type Capabilities,
  type Link,
  MAX_CAPACITY,
  type Port,
  type Transport,
  type TransportContext,
} from '@canloom/core';
import type { NatsConnection } from '@nats-io/transport-node';
import { type Carrier, ExternalBus, type Outgoing } from '../external/external-bus.js';
import { Reconnector } from '../external/reconnector.js';
import { transportError, unappliedModes, warnOnce } from '../external/settings.js';
import { type Batch, decodeBatch, encodeBatch, framesThatFit, SENDER_BYTES } from './batch.js';
import { Cluster } from './cluster.js';
import { connect } from './connection.js';
import type { BusOptions } from './options.js';
import { Reception } from './reception.js';

/** How often a sender says how far it has come, so that the loss of its last frames shows too. */
const HEARTBEAT_MS = 1000;
const CLOSE_WAIT_MS = 3000;

/** The local nodes of a bus that is a NATS subject. A frame is done when the server has sent it back. */
export class NatsBus implements Transport, Carrier {
  readonly capabilities: Capabilities = {
    fd: true,
    arbitration: false,
    confirmation: false,
    errorCounters: false,
    framesInFlight: MAX_CAPACITY.txDescriptors,
  };
  readonly awaitsConfirmation = true;
  readonly #sender = randomBytes(SENDER_BYTES).toString('hex');
  readonly #label: string;
  readonly #subject: string;
  readonly #cluster: Cluster;
  readonly #bus: ExternalBus;
  readonly #reception: Reception;
  readonly #reconnector = new Reconnector(() => this.#reconnect());
  readonly #warn: (message: string) => void;
  /** By the sequence of their batch. */
  readonly #unconfirmed = new Map<number, Outgoing[]>();
  #connection: NatsConnection | undefined;
  #heartbeat: NodeJS.Timeout | undefined;
  #sequence = 0;
  #hasRefused = false;

  constructor(
    private readonly options: BusOptions,
    private readonly context: TransportContext,
  ) {
    this.#label = options.address.label;
    this.#subject = `canloom.bus.${options.address.name}`;
    this.#cluster = new Cluster(options.address);
    this.#bus = new ExternalBus(context, this, options.sendTimeout);
    this.#reception = new Reception(this.#bus);
    this.#warn = warnOnce(context);
  }

  /** Resolves once the server has the subscription, so that no later frame is missed. */
  async connect(): Promise<void> {
    const connection = await connect(this.options, this.#cluster, {
      lost: (reason) => this.#lose(reason),
      denied: (reason) => {
        if (this.#connection) this.context.fail(transportError(`${this.#label}: ${reason}`));
      },
    });
    try {
      await new Promise<void>((resolve, reject) => {
        connection.subscribe(this.#subject, {
          callback: (error, message) => (error ? reject(error) : this.#receive(message.data)),
        });
        connection.flush().then(resolve, reject);
        void connection.closed().then(() => reject(new Error('the connection was closed')));
      });
      const bytes = connection.info!.max_payload;
      if (framesThatFit(bytes) < 1) throw new Error(`a max_payload of ${bytes} holds no FD frame`);
    } catch (error) {
      await connection.close();
      throw transportError(`cannot join ${this.#label}: ${messageOf(error)}`);
    }
    this.#connection = connection;
  }

  attach(port: Port): Link {
    return this.#bus.attach(port);
  }

  async close(): Promise<void> {
    clearInterval(this.#heartbeat);
    await this.#reconnector.stop();
    const connection = this.#connection;
    if (connection === undefined) return;
    if (this.#sequence > 0) this.#publish([]);
    this.#connection = undefined;
    const patience = sleep(CLOSE_WAIT_MS, undefined, { ref: false });
    await Promise.race([connection.flush().catch(() => undefined), connection.closed(), patience]);
    await connection.close();
  }

  nodesChanged(): void {
    for (const mode of [...this.#bus.running.values()].flatMap(unappliedModes))
      this.#warn(`${this.#label}: a bus on NATS has no wire, so ${mode} is not applied`);
  }

  transmit(): void {
    const { waiting, inFlight } = this.#bus;
    const server = this.#connection?.info;
    if (server === undefined) return;
    this.#heartbeat ??= setInterval(() => this.#publish([]), HEARTBEAT_MS).unref();
    while (waiting.length > 0) {
      const batch = waiting.splice(0, framesThatFit(server.max_payload));
      inFlight.push(...batch);
      this.#unconfirmed.set(this.#sequence, batch);
      this.#publish(batch.map(({ frame }) => frame));
    }
  }

  timedOut(): undefined {
    this.#unconfirmed.clear();
    this.#warn(`${this.#label} did not confirm frames in time; on a slow link, raise sendTimeout`);
  }

  #publish(frames: readonly Frame[]): void {
    if (this.#connection?.isClosed() !== false) return;
    const batch = { sender: this.#sender, sequence: this.#sequence, frames };
    this.#connection.publish(this.#subject, encodeBatch(batch));
    this.#sequence += frames.length;
  }

  #receive(bytes: Uint8Array): void {
    let batch: Batch;
    try {
      batch = decodeBatch(bytes);
    } catch (error) {
      return this.#refuse(messageOf(error));
    }
    if (batch.sender === this.#sender) return this.#confirm(batch);
    if (!this.#reception.accept(batch)) this.#refuse("it is out of its sender's order");
  }

  #confirm({ sequence, frames }: Batch): void {
    if (frames.length === 0) return;
    for (const outgoing of this.#unconfirmed.get(sequence) ?? [])
      this.#bus.inbox.add(() => this.#bus.complete(outgoing));
    this.#unconfirmed.delete(sequence);
  }

  /** Each is an event, and the first is explained. */
  #refuse(problem: string): void {
    this.#reception.lose(1, 'garbled');
    if (!this.#hasRefused) this.#warn(`${this.#label}: dropped a message: ${problem}`);
    this.#hasRefused = true;
  }

  #lose(reason: string): void {
    if (this.#connection === undefined) return;
    this.#connection = undefined;
    this.#unconfirmed.clear();
    this.#bus.setLink('down', `${this.#label} is out of reach (${reason})`);
    this.#reconnector.start();
  }

  async #reconnect(): Promise<void> {
    await this.connect();
    this.#bus.setLink('up', `${this.#label} is back`);
  }
}
