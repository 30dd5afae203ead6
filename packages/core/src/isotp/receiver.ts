import {
  encodeFlowControl,
  type FlowControl,
  formatDuration,
  type IsoTpPdu,
  messageOf,
  Reassembler,
} from '@canloom/codecs';
import { Timer } from '../operators/parts/timer.js';
import type { ChannelLink } from './link.js';
import type { Settings } from './settings.js';

/** Takes a channel's messages, and sends the flow control for them. */
export class Receiver {
  readonly #reassembler: Reassembler;
  readonly #timer: Timer;
  #closed = false;

  constructor(
    private readonly settings: Settings,
    private readonly link: ChannelLink,
  ) {
    this.#timer = new Timer(settings.clock);
    this.#reassembler = new Reassembler(settings.maxLength, (reason, problem) =>
      link.report(reason, problem),
    );
  }

  get isReceiving(): boolean {
    return this.#reassembler.progress !== undefined;
  }

  /** Gives the message that this frame completes. */
  take(pdu: Exclude<IsoTpPdu, FlowControl>): Uint8Array | undefined {
    const message = this.#reassembler.push(pdu);
    // Whoever heard of a loss just now may have closed the channel.
    if (this.#closed || pdu.kind === 'malformed') return undefined;
    const { progress } = this.#reassembler;
    const { blockSize } = this.settings;
    this.#rearm();
    if (progress === undefined) {
      if (pdu.kind === 'first') this.#answer('overflow');
    } else if (progress === 0 || (blockSize > 0 && progress % blockSize === 0)) {
      this.#answer('continue');
    }
    return message;
  }

  close(): void {
    this.#closed = true;
    this.#timer.cancel();
    this.#reassembler.abandon('closed', 'the channel closed');
  }

  #answer(status: 'continue' | 'overflow'): void {
    const { blockSize, stMinByte, layout } = this.settings;
    this.link.transmit(encodeFlowControl(status, blockSize, stMinByte, layout)).then(
      () => this.#rearm(),
      (error: unknown) => this.link.report('not-sent', `flow control: ${messageOf(error)}`, error),
    );
  }

  #rearm(): void {
    if (this.#closed || this.#reassembler.progress === undefined) return this.#timer.cancel();
    const { timeoutNs } = this.settings;
    this.#timer.limit(timeoutNs, () =>
      this.#reassembler.abandon('timeout', `nothing came for ${formatDuration(timeoutNs)}`),
    );
  }
}
