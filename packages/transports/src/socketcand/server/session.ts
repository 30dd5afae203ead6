import {
  formatDuration,
  type Frame,
  quote,
  type SocketcandInput,
  type SocketcandMessage,
} from '@canloom/codecs';
import type { Engine, EventOfType, SendError } from '@canloom/core';
import type { SocketcandConnection } from '../connection.js';
import { ClientNode } from './client-node.js';
import type { ClientPool } from './client-pool.js';
import type { Limits } from './limits.js';
import { Outbox } from './outbox.js';

/** Of linux/can/error.h. */
const ErrorClass = { None: 0, NotSent: 0x1, BusOff: 0x40 } as const;

/** What became of the client, for programs and in words. */
type News = [EventOfType<'link'>['client'], string];

/** What the sessions of one server share. */
export interface Service {
  readonly engine: Engine;
  readonly pool: ClientPool;
  readonly limits: Limits;
  readonly fd: boolean;
  /** Told of each FD frame that a client did not get. */
  onFdWithheld(): void;
}

/** One client, from its greeting to its end. */
export class Session {
  readonly #outbox: Outbox;
  #node: ClientNode | undefined;
  #isRaw = false;
  #isOver = false;
  #badInARow = 0;
  #hasWarned = false;
  #handshake: NodeJS.Timeout | undefined;
  #draining: NodeJS.Timeout | undefined;

  /** `onEnd` is called once, with a promise that the connection is closed. */
  constructor(
    private readonly connection: SocketcandConnection,
    private readonly peer: string,
    private readonly service: Service,
    private readonly onEnd: (closed: Promise<void>) => void,
  ) {
    this.#outbox = new Outbox(connection);
  }

  /** Takes one message at a time, so a client that is faster than the bus is simply not read. */
  async run(): Promise<void> {
    const { handshakeMs, drainMs } = this.service.limits;
    this.#handshake = this.#dropAfter(handshakeMs, 'it did not finish the handshake in');
    void this.connection.ended.then(() => {
      if (this.#isOver) return;
      this.#draining = this.#dropAfter(drainMs, 'it has gone, and none of its frames ended for');
    });
    this.#say({ kind: 'hi' });
    for (let inputs; (inputs = await this.connection.read());) {
      for (const input of inputs) {
        if (this.#isOver) return;
        await this.#handle(input);
      }
    }
    await this.#node?.drain();
    const error = await this.connection.ended;
    this.end(this.#node && ['left', `left${error ? ` (${error.code ?? error.message})` : ''}`]);
  }

  drop(reason: string): void {
    if (!this.#isOver) this.#outbox.add(this.#error(reason));
    this.end(['dropped', `was dropped: ${reason}`]);
  }

  /** With an event, if there is something to tell. */
  end(news?: News): void {
    if (this.#isOver) return;
    this.#isOver = true;
    clearTimeout(this.#handshake);
    clearTimeout(this.#draining);
    this.#node?.stop();
    if (this.#node) this.service.pool.giveBack(this.#node.name);
    this.onEnd(this.#outbox.close());
    if (news) this.#announce(news);
  }

  get #who(): string {
    return this.#node ? `${this.#node.name} (${this.peer})` : this.peer;
  }

  #handle(input: SocketcandInput): void | Promise<void> {
    // Whoever speaks again has read the answer before, or does not wait for answers.
    this.#outbox.release();
    if (input.kind === 'broken') return this.drop(`it sent ${input.problem}`);
    const problem = this.#findProblem(input);
    if (problem !== undefined) return this.#refuse(problem);
    this.#badInARow = 0;
    if (input.kind === 'echo') return this.#say(input);
    if (input.kind === 'open') return this.#open(input.bus);
    if (input.kind !== 'send') this.#setMode(input.kind === 'rawmode');
    this.#finishHandshake();
    if (input.kind === 'send') return this.#node!.send(input.frame);
  }

  #finishHandshake(): void {
    if (this.#handshake === undefined || this.#isOver) return;
    clearTimeout(this.#handshake);
    this.#handshake = undefined;
    this.#announce(['joined', `joined ${this.#node!.bus}`]);
  }

  #findProblem(input: SocketcandInput): string | undefined {
    if ('problem' in input) return input.problem;
    const { kind } = input;
    if (kind === 'echo') return undefined;
    if (kind === 'open') return this.#node && 'a bus is open already';
    if (kind !== 'send' && kind !== 'rawmode' && kind !== 'bcmmode')
      return `only a server sends "${kind}"`;
    if (this.#node === undefined) return 'no bus is open';
    const needsFd = input.kind === 'send' && input.frame.fd;
    return needsFd && !this.service.fd ? 'CAN FD is off: serve with --fd' : undefined;
  }

  async #open(name: string): Promise<void> {
    const { pool, engine } = this.service;
    const bus = pool.findBus(name);
    if (bus === undefined)
      return this.drop(`there is no bus ${quote(name)}, only ${pool.buses.join(', ')}`);
    const node = pool.take(bus);
    if (node === undefined) return this.drop(`${bus} has no room for another node`);
    this.#node = new ClientNode(node, engine, (error) => this.#onSent(error));
    await this.#node.joined();
    this.#say({ kind: 'ok' });
  }

  #setMode(isRaw: boolean): void {
    this.#isRaw = isRaw;
    this.#say({ kind: 'ok' });
    if (this.#isOver) return;
    if (!isRaw) return this.#node!.stopListening();
    this.#outbox.hold(this.service.limits.holdMs);
    this.#node!.listen((frame, timeNs) => this.#forward(frame, timeNs));
  }

  #forward(frame: Frame, timeNs: number): void {
    if (frame.fd && !this.service.fd) this.service.onFdWithheld();
    else this.#say({ kind: 'frame', frame, stampUs: this.#stampOf(timeNs) });
  }

  #onSent(error?: SendError): void {
    if (this.#isOver) return;
    this.#draining?.refresh();
    if (error === undefined) return;
    const errorClass = error.status === 'BusOff' ? ErrorClass.BusOff : ErrorClass.NotSent;
    this.#say(this.#error(error.message, errorClass));
  }

  #refuse(problem: string): void {
    const { limits, engine } = this.service;
    if (!this.#hasWarned) engine.warn(`a message of ${this.#who} was refused: ${problem}`);
    this.#hasWarned = true;
    this.#node?.noteRefusal();
    this.#say(this.#error(problem));
    if (++this.#badInARow === limits.badMessagesInARow)
      this.drop(`it sent ${this.#badInARow} bad messages in a row`);
  }

  /** In raw mode newer python-can reads every error as an error frame, and fails for good on bare words. */
  #error(text: string, errorClass: number = ErrorClass.None): SocketcandMessage {
    const stampUs = this.#stampOf(this.service.engine.clock.nowNs);
    return { kind: 'error', text, errorFrame: this.#isRaw ? { errorClass, stampUs } : undefined };
  }

  #say(message: SocketcandMessage): void {
    if (this.#isOver) return;
    this.#outbox.add(message);
    if (this.#outbox.backlog > this.service.limits.unreadBytes) this.drop('it reads too slowly');
  }

  #stampOf(timeNs: number): number {
    return Math.round(this.service.engine.clock.startTimeMs * 1000) + Math.round(timeNs / 1000);
  }

  #dropAfter(delayMs: number, reason: string): NodeJS.Timeout {
    return setTimeout(() => this.drop(`${reason} ${formatDuration(delayMs * 1e6)}`), delayMs);
  }

  #announce([client, what]: News): void {
    const state = client === 'joined' ? 'up' : 'down';
    const { engine, pool } = this.service;
    const bus = this.#node?.bus ?? pool.buses[0]!;
    engine.hub.announce({
      type: 'link',
      node: null,
      bus,
      state,
      detail: `${this.#who} ${what}`,
      client,
    });
  }
}
