import { SlcanDecoder, type SlcanMessage } from '@canloom/codecs';
import { transportError } from '../external/settings.js';
import { type Channel, commandsFor } from './channel.js';
import { type DialectName, DIALECTS, type Firmware } from './dialects.js';
import { Dialogue, isAnswer, QUIET_MS } from './dialogue.js';
import { greet } from './greeting.js';
import { SerialLine } from './serial-line.js';

const ANSWER_WAIT_MS = 1000;
/** Not every adapter that answers does so to `C`. */
const CLOSE_ANSWER_WAIT_MS = 200;

export interface SlcanOptions {
  readonly address: string;
  readonly dialect: DialectName;
  readonly baud: number;
  readonly timestamps: boolean;
  readonly sendTimeout: number;
  readonly openDelay: number;
}

export interface AdapterListener {
  /** All that is no answer to a command. The next read waits for this. */
  messages(messages: SlcanMessage[]): Promise<void>;
  lost(reason: string): void;
  warn(message: string): void;
}

/** One adapter, until it is unplugged: what it is, and the commands that put it on the bus and take it off. */
export class Adapter {
  firmware: Firmware;
  isIdentified = false;
  /** It has been seen to answer commands. */
  answers = false;
  /** It resets when its port opens, as Arduinos do. Those lose a line that comes while they work on one. */
  resets: boolean;
  /** The far end sends commands itself: it is a program that takes us for its adapter. */
  isPeer = false;
  /** Anything at all has come from it. */
  wasHeard = false;
  /** Lost, or closed. */
  isGone = false;
  #line!: SerialLine;
  #isReady = false;
  /** The settings that it has taken since it was last closed. */
  #settings: string | undefined;
  readonly #decoder = new SlcanDecoder();
  readonly #dialogue: Dialogue;

  constructor(
    private readonly options: SlcanOptions,
    private readonly listener: AdapterListener,
    private readonly closing: AbortSignal,
  ) {
    this.firmware = DIALECTS[options.dialect];
    this.resets = options.openDelay > 0;
    this.#dialogue = new Dialogue(
      (text) => void this.write(text),
      () => this.isGone || closing.aborted,
    );
  }

  /** Leaves it closed, with the settings of the `likely` channel, so that opening that takes no time. */
  async connect(likely: Channel): Promise<void> {
    const { address, baud, dialect, openDelay } = this.options;
    this.#line = await SerialLine.open(address, baud, {
      data: (chunk) => this.#hear(chunk),
      lost: (reason) => {
        this.isGone = true;
        if (this.#isReady) this.listener.lost(reason);
      },
    });
    await this.#dialogue.pause(openDelay / 1e6);
    const { firmware, answers, wasSlow } = await greet(this.#dialogue, dialect);
    this.firmware = firmware ?? this.firmware;
    this.isIdentified = firmware !== undefined;
    this.answers = answers && !this.isPeer;
    this.resets ||= wasSlow;
    if (firmware && firmware.dialect !== dialect) {
      this.listener.warn(
        `${address} says that it is ${firmware.name}, and is treated as one: "?dialect=${firmware.dialect}" suits it`,
      );
    }
    // What it cannot do is an error only if a node asks for it.
    await this.#configure(likely).catch(() => this.shut());
    if (this.isGone) throw transportError(`${address} was unplugged or failed while it was set up`);
    this.#isReady = true;
  }

  /** Of a closed adapter. Rejects, leaving it closed, if it refuses anything. It stays closed unless `isWanted`. */
  async open(channel: Channel, isWanted: () => boolean): Promise<boolean> {
    const { open } = commandsFor(this.firmware, channel);
    for (let isLastTry = false; ; isLastTry = true) {
      try {
        await this.#configure(channel);
        for (const command of open.slice(0, -1)) await this.#command(command);
        if (!isWanted() || this.closing.aborted) return false;
        // Frames need not wait for an answer that is not expected.
        await this.#command(open.at(-1)!, 0);
        break;
      } catch (error) {
        // What looked like a refusal may have been the late answer to something else.
        await this.shut();
        if (isLastTry) throw error;
      }
    }
    // An answer proves `L`, but not `M1`, which a stock CANable takes and then forgets.
    const isCertain = this.isIdentified || (this.answers && !open.includes('M1'));
    if (channel.listenOnly && !isCertain) {
      this.listener.warn(
        `${this.options.address} does not say what it is, so listen-only is not certain: a CANable with stock firmware acknowledges frames all the same`,
      );
    }
    return true;
  }

  /** Takes it off the bus at once, with whatever it has yet to send. */
  async shut(): Promise<void> {
    this.#settings = undefined;
    await this.#dialogue.askAll('C', this.answers ? CLOSE_ANSWER_WAIT_MS : 0);
  }

  write(text: string): Promise<void> | undefined {
    return this.#line.write(text);
  }

  drain(): Promise<void> {
    return this.#line.drain();
  }

  async close(): Promise<void> {
    await this.#line.close();
    this.isGone = true;
  }

  async #configure(channel: Channel): Promise<void> {
    const { settings } = commandsFor(this.firmware, channel);
    if (settings.join() === this.#settings) return;
    for (const command of settings) await this.#command(command);
    this.#settings = settings.join();
  }

  /** `graceMs` is the time for a refusal from an adapter that has not answered so far. */
  async #command(command: string, graceMs = this.isIdentified ? 0 : QUIET_MS): Promise<void> {
    const { address } = this.options;
    if (!this.answers && graceMs === 0) return void this.write(`${command}\r`);
    let answer = await this.#dialogue.ask(command, this.answers ? ANSWER_WAIT_MS : graceMs);
    if (this.answers) answer ??= await this.#dialogue.ask(command, ANSWER_WAIT_MS);
    if (this.isPeer || this.isGone || this.closing.aborted) return;
    if (this.answers && answer === undefined)
      this.listener.warn(`${address} does not answer ${command}, so it may not have taken it`);
    // One that only ever refuses is not waited for.
    this.answers = answer?.kind === 'ok' || (this.answers && answer !== undefined);
    if (answer?.kind !== 'refused') return;
    throw transportError(
      `${address} refused the command ${command}, and is left closed: check the dialect and the bit rate`,
    );
  }

  async #hear(chunk: Uint8Array): Promise<void> {
    this.wasHeard = true;
    const rest = this.#decoder.push(chunk).filter((message) => {
      if (message.kind === 'frame') return true;
      if (message.kind === 'command' && message.text === 'C') this.isPeer = true;
      return !((!this.#isReady || isAnswer(message)) && this.#dialogue.hear(message));
    });
    // What it received before it was set up is from before the run, and perhaps at another rate.
    if (this.#isReady) await this.listener.messages(rest);
  }
}
