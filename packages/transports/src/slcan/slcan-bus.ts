import { bitNsOf, encodeSlcanFrame, type Frame, type SlcanMessage } from '@canloom/codecs';
import type { Capabilities, Link, Port, Transport, TransportContext } from '@canloom/core';
import { type Carrier, ExternalBus, type Outgoing } from '../external/external-bus.js';
import { Pacer } from '../external/pacer.js';
import { Reconnector } from '../external/reconnector.js';
import { unappliedModes, warnOnce } from '../external/settings.js';
import { AdapterClock } from './adapter-clock.js';
import { Adapter, type SlcanOptions } from './adapter.js';
import { ChannelKeeper } from './channel-keeper.js';
import { type Channel, channelFor, commandsFor } from './channel.js';
import { type Firmware, mostOf } from './dialects.js';
import { FrameAnswers, MOST_UNANSWERED } from './frame-answers.js';

const SILENCE_MS = 3000;
/** A run that only listens gets the hint at its end too, if it took this long. */
const SHORT_SILENCE_NS = 1e9;

/** What is made anew each time that the adapter is plugged in. */
interface Plugged {
  readonly adapter: Adapter;
  readonly keeper: ChannelKeeper;
  readonly answers: FrameAnswers;
  readonly clock: AdapterClock;
  isWriting: boolean;
}

/** The local nodes of one serial adapter. Its channel is open while any of them runs. */
export class SlcanBus implements Transport, Carrier {
  /** Known once the adapter has said what it is. */
  capabilities!: Capabilities;
  readonly #bus: ExternalBus;
  /** USB is faster than CAN, and a full adapter drops in silence. */
  readonly #pacer: Pacer;
  readonly #reconnector = new Reconnector(() => this.#reconnect());
  readonly #closing = new AbortController();
  readonly #warn: (message: string) => void;
  readonly #busChannel: Channel;
  #plugged: Plugged | undefined;
  #silence: NodeJS.Timeout | undefined;
  #readOn: (() => void) | undefined;

  constructor(
    private readonly options: SlcanOptions,
    private readonly context: TransportContext,
  ) {
    this.#bus = new ExternalBus(context, this, options.sendTimeout);
    this.#pacer = new Pacer(this.#bus, context);
    this.#warn = warnOnce(context);
    this.#busChannel = {
      nominalBitNs: bitNsOf('nominal', context.bus.bitrate),
      dataBitNs: bitNsOf('data', context.bus.dataBitrate),
      listenOnly: false,
      timestamps: options.timestamps,
    };
    // Refuses the bus's own settings before the port is touched.
    commandsFor(mostOf(options.dialect), this.#busChannel);
    if (options.dialect === 'generic' && context.given.dataBitrate !== undefined) {
      this.#warn(
        `${options.address} keeps its own data bit rate: to set it, name the dialect, as in "?dialect=canable"`,
      );
    }
  }

  get awaitsConfirmation(): boolean {
    const plugged = this.#plugged;
    return plugged?.answers.decide === true && !plugged.isWriting && this.#bus.inFlight.length > 0;
  }

  async connect(): Promise<void> {
    const { name, dataRates } = (await this.#plugIn()).firmware;
    this.capabilities = {
      fd: dataRates !== undefined,
      withoutFd: dataRates ? undefined : `${name} has no CAN FD`,
      arbitration: false,
      confirmation: false,
      errorCounters: false,
      framesInFlight: MOST_UNANSWERED,
    };
  }

  attach(port: Port): Link {
    return this.#bus.attach(port);
  }

  async close(): Promise<void> {
    const hasOnlyListened = this.#silence !== undefined && this.#pacer.busFreeAtNs === 0;
    if (hasOnlyListened && this.context.wallNs() >= SHORT_SILENCE_NS) this.#hintAtSilence();
    clearTimeout(this.#silence);
    void this.#plugged?.keeper.want(undefined);
    this.#closing.abort();
    this.#readOn?.();
    await this.#reconnector.stop();
    await this.#plugged?.keeper.want(undefined);
    await this.#plugged?.adapter.close();
  }

  nodesChanged(): void {
    if (this.#plugged === undefined) return;
    const { adapter, keeper } = this.#plugged;
    const { address, timestamps } = this.options;
    const nodes = [...this.#bus.running.values()];
    const channel = nodes.length > 0 ? channelFor(nodes, timestamps) : undefined;
    for (const node of nodes) {
      for (const mode of unappliedModes(node)) {
        if (mode !== 'one-shot' || !adapter.firmware.oneShot)
          this.#warn(`${address}: slcan cannot set ${mode}, so it is not applied`);
      }
      if (node.nominal.bitNs !== channel!.nominalBitNs)
        this.#warn(`${address} has one bit rate, that of its first running node`);
    }
    if (channel) this.#silence ??= setTimeout(() => this.#hintAtSilence(), SILENCE_MS).unref();
    void this.context.clock.waitFor(keeper.want(channel));
  }

  transmit(): void {
    const bus = this.#bus;
    const plugged = this.#plugged;
    if (plugged === undefined || plugged.isWriting || plugged.keeper.isChanging) return;
    const { adapter, answers, keeper } = plugged;
    const { channel } = keeper;
    if (channel === undefined) return bus.failAll('transport');
    for (const outgoing of bus.waiting.filter((each) => !this.#carries(adapter, each)))
      bus.fail(outgoing, 'not-carried');
    const batch = this.#pacer.take(channel.nominalBitNs, channel.dataBitNs, answers.room);
    if (batch.length === 0) return;
    bus.inFlight.push(...batch);
    answers.expect(batch);
    const done = answers.decide ? [] : batch;
    const writing = adapter.write(
      batch.map(({ frame }) => encode(frame, adapter.firmware)).join(''),
    );
    // One frame needs no step of its own to complete in.
    if (writing === undefined && done.length === 1 && bus.inbox.isEmpty)
      return bus.complete(done[0]!);
    const onWritten = (): void => {
      plugged.isWriting = false;
      for (const outgoing of done) bus.inbox.add(() => bus.complete(outgoing));
      bus.inbox.add(() => {
        bus.noteProgress();
        bus.transmitIn(0);
      });
    };
    plugged.isWriting = true;
    if (writing) void writing.then(onWritten);
    else onWritten();
  }

  timedOut(): Outgoing[] | undefined {
    return this.#plugged?.answers.timedOut();
  }

  async #plugIn(): Promise<Adapter> {
    const { options, context } = this;
    const bus = this.#bus;
    const warn = this.#warn;
    const adapter: Adapter = new Adapter(
      options,
      { messages: (all) => this.#accept(all, plugged), lost: (why) => this.#lose(why), warn },
      this.#closing.signal,
    );
    const answers = new FrameAnswers(adapter, bus, options, {
      warn,
      stuck: () => this.#restart(plugged),
      woke: () => {
        warn(
          `${options.address} answered late, so what it was sent may be lost, and it is set up again; if it resets when its port opens, add "?openDelay=2s"`,
        );
        void context.clock.waitFor(keeper.reopen());
      },
    });
    const keeper: ChannelKeeper = new ChannelKeeper(adapter, {
      busyForNs: () =>
        answers.written > 0 ? Math.max(0, this.#pacer.busFreeAtNs - context.wallNs()) : undefined,
      // After the answers that have been read, unless the clock has stopped.
      shut: () => (this.#closing.signal.aborted ? answers.end() : bus.inbox.add(() => giveUp())),
      settled: () => bus.inbox.add(() => bus.transmitIn(0)),
      failed: context.fail,
    });
    const giveUp = (): void => answers.end().forEach((each) => bus.fail(each, 'unconfirmed'));
    const plugged = { adapter, keeper, answers, clock: new AdapterClock(), isWriting: false };
    await adapter.connect(this.#busChannel);
    this.#plugged = plugged;
    return adapter;
  }

  /** Says why not, and what cannot be known. */
  #carries({ firmware, isIdentified, isPeer }: Adapter, { frame, port }: Outgoing): boolean {
    const { address } = this.options;
    if (firmware.oneShot && !this.#bus.running.get(port)?.oneShot)
      this.#warn(`${address} is one-shot: a frame that loses arbitration or meets an error fails`);
    if (!frame.fd) {
      if (frame.dlc > 8) this.#warn(`${address}: slcan adapters drop a classic DLC above 8`);
      return frame.dlc <= 8;
    }
    if (!isIdentified && !firmware.answersFrames && !isPeer) {
      this.#warn(
        `${address} is not known to send CAN FD frames, which some adapters drop in silence; with its dialect named, it is asked`,
      );
    }
    return firmware.dataRates !== undefined;
  }

  #accept(messages: readonly SlcanMessage[], { answers, clock }: Plugged): Promise<void> {
    const bus = this.#bus;
    const isClosing = this.#closing.signal.aborted;
    const stamps = messages.flatMap((message) =>
      message.kind === 'frame' ? (message.stampMs ?? []) : [],
    );
    const times = clock.convert(stamps, this.context.wallNs()).values();
    for (const message of messages) {
      if (message.kind === 'frame') {
        const stampNs = message.stampMs === undefined ? undefined : times.next().value;
        answers.noteTraffic();
        if (!isClosing) bus.inbox.add(() => bus.deliver(message.frame, stampNs));
      } else if (!('text' in message)) {
        answers.count(message.kind, isClosing);
        if (!isClosing) bus.inbox.add(() => answers.accept(message.kind));
      } else if (message.kind === 'bad' && !isClosing) {
        bus.inbox.add(() => bus.running.forEach((_, port) => port.dropped(1, 'garbled')));
      }
    }
    if (isClosing) return Promise.resolve();
    return new Promise((resolve) => bus.inbox.whenEmpty((this.#readOn = resolve)));
  }

  #hintAtSilence(): void {
    if (this.#plugged?.adapter.wasHeard !== false) return;
    this.#warn(
      `nothing has come from ${this.options.address}: unless the bus is quiet, check the bit rate and "?baud=", and give a board that resets "?openDelay=2s"`,
    );
  }

  /** A Lawicel leaves bus-off only by being closed and opened. */
  #restart({ adapter, keeper }: Plugged): void {
    if (keeper.isChanging) return;
    const { address } = this.options;
    this.#bus.setLink('down', `${address} refuses every frame, as after bus-off, and is reopened`);
    const reopened = keeper.reopen().then(() => {
      if (!adapter.isGone) this.#bus.setLink('up', `${address} is open again`);
    });
    void this.context.clock.waitFor(reopened);
  }

  #lose(reason: string): void {
    this.#plugged = undefined;
    this.#bus.setLink('down', `${this.options.address} was unplugged or failed (${reason})`);
    this.#reconnector.start();
  }

  async #reconnect(): Promise<void> {
    await this.#plugIn();
    if (this.#closing.signal.aborted) return;
    this.nodesChanged();
    this.#bus.setLink('up', `${this.options.address} is back`);
  }
}

function encode(frame: Frame, { fillsRemote }: Firmware): string {
  const line = encodeSlcanFrame(frame);
  return frame.remote && fillsRemote ? `${line.slice(0, -1)}${'00'.repeat(frame.dlc)}\r` : line;
}
