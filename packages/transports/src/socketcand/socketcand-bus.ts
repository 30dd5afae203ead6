import { bitNsOf, encodeSocketcand, hex, type SocketcandInput } from '@canloom/codecs';
import type { Capabilities, Link, Port, Transport, TransportContext } from '@canloom/core';
import { type Carrier, ExternalBus, type Outgoing } from '../external/external-bus.js';
import { Pacer } from '../external/pacer.js';
import { Reconnector } from '../external/reconnector.js';
import { unappliedModes, warnOnce } from '../external/settings.js';
import { AdapterClock } from '../slcan/adapter-clock.js';
import { formatEndpoint, type SocketcandAddress } from './address.js';
import type { SocketcandConnection } from './connection.js';
import { dial, type Dialled } from './dial.js';
import { kindOf, KindTrials } from './kind-trials.js';

/** Nothing is confirmed, so nothing times out: this is only how often waiting frames are looked at. */
const CHECK_NS = 1e9;
const CLOSE_WAIT_MS = 3000;
const MOST_ERRORS_SHOWN = 10;
const MINUTE_US = 60e6;
/** An interface's queue holds 10, unless its `txqueuelen` is raised. */
const MOST_FRAMES_AHEAD = 8;
/** A server that hangs up within this time of our last frame may have done so because of it. */
const SUSPECT_NS = 1e9;

export interface SocketcandOptions {
  readonly address: SocketcandAddress;
  readonly fd: boolean;
  readonly connectTimeout: number;
  /** In percent. */
  readonly share: number;
}

/** The local nodes of one bus of a socketcand server, on one connection. */
export class SocketcandBus implements Transport, Carrier {
  readonly capabilities: Capabilities;
  readonly awaitsConfirmation = false;
  readonly #name: string;
  readonly #bus: ExternalBus;
  /** socketcand hangs up when its interface's queue is full. */
  readonly #pacer: Pacer;
  readonly #bitsNs: readonly [number, number];
  readonly #reconnector = new Reconnector(() => this.connect());
  readonly #closing = new AbortController();
  readonly #warn: (message: string) => void;
  readonly #errorsShown = new Set<string | number>();
  #connection: SocketcandConnection | undefined;
  #trials = new KindTrials();
  #reading: Promise<void> | undefined;
  #readOn: (() => void) | undefined;

  constructor(
    private readonly options: SocketcandOptions,
    private readonly context: TransportContext,
  ) {
    const { address, fd } = options;
    this.capabilities = {
      fd,
      withoutFd: fd ? undefined : 'socketcand carries CAN FD only with "?fd=true"',
      arbitration: false,
      confirmation: false,
      errorCounters: false,
      framesInFlight: 32,
    };
    this.#name = `${address.bus} at ${formatEndpoint(address.host, address.port)}`;
    this.#bus = new ExternalBus(context, this, CHECK_NS);
    this.#pacer = new Pacer(this.#bus, context, {
      frames: MOST_FRAMES_AHEAD,
      share: options.share / 100,
    });
    const { bitrate, dataBitrate } = context.bus;
    this.#bitsNs = [bitNsOf('nominal', bitrate), bitNsOf('data', dataBitrate)];
    this.#warn = warnOnce(context);
  }

  async connect(): Promise<void> {
    const { address, connectTimeout } = this.options;
    const dialled = await dial(address, connectTimeout, this.#closing.signal);
    if (this.#reading !== undefined) this.#bus.setLink('up', `${this.#name} is back`);
    this.#connection = dialled.connection;
    this.#trials = new KindTrials();
    this.#reading = this.#read(dialled).catch((error: unknown) =>
      this.context.fail(error as Error),
    );
  }

  attach(port: Port): Link {
    return this.#bus.attach(port);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#reconnector.stop();
    this.#readOn?.();
    await this.#connection?.close(CLOSE_WAIT_MS);
    await this.#reading;
  }

  nodesChanged(): void {
    for (const node of this.#bus.running.values()) {
      for (const mode of [...unappliedModes(node), ...(node.listenOnly ? ['listen-only'] : [])])
        this.#warn(`${this.#name}: socketcand cannot set ${mode} on the server's controller`);
    }
  }

  transmit(): void {
    const bus = this.#bus;
    if (this.#connection === undefined || bus.inFlight.length > 0) return;
    const trials = this.#trials;
    for (const outgoing of bus.waiting.filter(({ frame }) => trials.sends(frame) === false))
      bus.fail(outgoing, 'not-carried');
    const untried = bus.waiting.findIndex(({ frame }) => trials.sends(frame) === undefined);
    const batch = this.#pacer.take(...this.#bitsNs, untried < 0 ? Infinity : untried || 1);
    if (batch.length === 0) return;
    bus.inFlight.push(...batch);
    const text = batch.map(({ frame }) => encodeSocketcand({ kind: 'send', frame })).join('');
    if (untried === 0) {
      trials.begin(batch[0]!.frame, (isSent) =>
        bus.inbox.add(() => this.#judge(batch[0]!, isSent)),
      );
      return this.#connection.write(text + encodeSocketcand({ kind: 'echo' }));
    }
    this.#connection.write(text, () => {
      for (const outgoing of batch) bus.inbox.add(() => bus.complete(outgoing));
    });
  }

  #judge(outgoing: Outgoing, isSent: boolean): void {
    if (isSent) return this.#bus.complete(outgoing);
    this.#warn(`${this.#name} has no command for ${kindOf(outgoing.frame)!} frames, so they fail`);
    this.#bus.fail(outgoing, 'not-carried');
  }

  async #read({ connection, early }: Dialled): Promise<void> {
    const { signal } = this.#closing;
    const clock = new AdapterClock();
    let inputs: SocketcandInput[] | undefined = early;
    for (; inputs !== undefined; inputs = await connection.read()) {
      // While closing too, since the server may yet refuse the last frames.
      for (const input of inputs) {
        if (input.kind === 'echo') this.#trials.end(true);
        if (input.kind !== 'error') continue;
        if (!(input.text.startsWith('unknown command') && this.#trials.end(false)))
          this.#showError(input);
      }
      if (signal.aborted) continue;
      this.#accept(inputs, clock);
      await new Promise<void>((resolve) => this.#bus.inbox.whenEmpty((this.#readOn = resolve)));
    }
    const error = await connection.ended;
    this.#trials.cancel();
    // A server that hangs up with frames unread resets the connection.
    if (!signal.aborted || error) this.#adviseOnQueue();
    if (signal.aborted) return;
    this.#connection = undefined;
    void connection.close(0);
    const reason = error?.code ?? 'the server closed the connection';
    this.#bus.setLink('down', `${this.#name} is lost (${reason})`);
    this.#reconnector.start();
  }

  #accept(inputs: readonly SocketcandInput[], clock: AdapterClock): void {
    const bus = this.#bus;
    // The server's clock is not ours, so its stamps count as an adapter's do: by their distances.
    const stampsMs = inputs.flatMap((input) =>
      input.kind === 'frame' ? (input.stampUs % MINUTE_US) / 1000 : [],
    );
    const times = clock.convert(stampsMs, this.context.wallNs()).values();
    const drop = (): void => bus.running.forEach((_, port) => port.dropped(1, 'garbled'));
    for (const input of inputs) {
      if ('problem' in input) bus.inbox.add(drop);
      if (input.kind !== 'frame') continue;
      const stampNs = times.next().value;
      if (input.frame.fd && !this.options.fd) {
        this.#warn(`${this.#name} has CAN FD frames, which are dropped without "?fd=true"`);
        bus.inbox.add(drop);
      } else {
        bus.inbox.add(() => bus.deliver(input.frame, stampNs));
      }
    }
  }

  #adviseOnQueue(): void {
    const { busFreeAtNs } = this.#pacer;
    if (busFreeAtNs === 0 || this.context.wallNs() > busFreeAtNs + SUSPECT_NS) return;
    this.#warn(
      `${this.#name} hung up while frames were sent, so the last that were Done may be lost. socketcand does that when its interface's queue is full: there, run "sudo ip link set ${this.options.address.bus} txqueuelen 1000", or leave room for other nodes with "?share=50"`,
    );
  }

  /** The first of each kind. */
  #showError({ text, errorFrame }: Extract<SocketcandInput, { kind: 'error' }>): void {
    const kind = errorFrame?.errorClass ?? text;
    if (this.#errorsShown.has(kind) || this.#errorsShown.size === MOST_ERRORS_SHOWN) return;
    this.#errorsShown.add(kind);
    const isBare = errorFrame !== undefined && text === '';
    const what = isBare ? `an error frame of class 0x${hex(errorFrame.errorClass, 3)}` : text;
    this.#warn(`${this.#name} reports: ${what}`);
  }
}
