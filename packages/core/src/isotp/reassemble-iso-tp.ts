import {
  decodePdu,
  type Duration,
  formatDuration,
  invalidArgument,
  type IsoTpLoss,
  quote,
  Reassembler,
} from '@canloom/codecs';
import type { OperatorFunction } from 'rxjs';
import type { Clock } from '../clock/clock.js';
import { checkLimits, type Limits } from './settings.js';
import { checkOptionNames } from '../operators/parts/options.js';
import { channelOf, messageKey, type StampedFrame } from '../operators/parts/stamped-frame.js';
import { type Watcher, watchTime } from '../operators/parts/watch-time.js';

const MAX_OPEN_TRANSFERS = 256;

export interface ReassembleIsoTpOptions {
  /** With `extended`, the first byte of each frame is an address. Default: `normal`. */
  readonly addressing?: 'normal' | 'extended';
  /** For the next frame of a message. Default: 1 s. */
  readonly timeout?: Duration;
  /** Bytes. Default: 1 MiB. */
  readonly maxLength?: number;
  /** For a live stream, so that a timeout is noticed without a later frame. */
  readonly clock?: Clock;
}

interface Origin {
  readonly id: number;
  readonly extended: boolean;
  readonly channel: string | undefined;
  /** In extended addressing. */
  readonly address: number | undefined;
}

/** From `reassembleIsoTp`: a whole message, or why one was lost. */
export type IsoTpResult = Origin & { readonly time: number } & (
    | { readonly kind: 'message'; readonly data: Uint8Array }
    | { readonly kind: 'lost'; readonly reason: IsoTpLoss; readonly problem: string }
  );

/**
 * The ISO-TP messages in a stream, and what was lost, without taking part. It reads every data frame
 * as ISO-TP, so choose the ids first.
 */
export function reassembleIsoTp(
  options: ReassembleIsoTpOptions = {},
): OperatorFunction<StampedFrame, IsoTpResult> {
  return watchTime<StampedFrame, IsoTpResult>(options.clock, watchIsoTp(options));
}

/** The same without RxJS. */
export function watchIsoTp(
  options: ReassembleIsoTpOptions,
): (emit: (result: IsoTpResult) => void) => Watcher<StampedFrame> {
  checkOptionNames('reassembleIsoTp', options, ['addressing', 'timeout', 'maxLength', 'clock']);
  const { addressing = 'normal' } = options;
  if (!['normal', 'extended'].includes(addressing)) {
    throw invalidArgument(`addressing is normal or extended, not ${quote(addressing)}`);
  }
  const limits = checkLimits(options);
  return (emit) => new Onlooker(addressing === 'extended' ? 1 : 0, limits, emit);
}

interface Transfer {
  readonly key: string;
  readonly origin: Origin;
  readonly reassembler: Reassembler;
  dueNs: number;
}

class Onlooker implements Watcher<StampedFrame> {
  /** In the order of their deadlines. */
  readonly #open = new Map<string, Transfer>();
  /** What a loss is stamped with. */
  #timeNs = 0;

  constructor(
    private readonly offset: number,
    private readonly limits: Limits,
    private readonly emit: (result: IsoTpResult) => void,
  ) {}

  dueNs(): number {
    return this.#oldest?.dueNs ?? Infinity;
  }

  expire(): void {
    this.#timeNs = this.dueNs();
    this.#dropOldest('timeout', `nothing came for ${formatDuration(this.limits.timeoutNs)}`);
  }

  take(element: StampedFrame, nowNs: number): void {
    const { time, frame } = element;
    if (frame.remote) return;
    this.#timeNs = time;
    const pdu = decodePdu(frame.data, this.offset);
    if (pdu.kind === 'flow') {
      // Nothing in a flow control says whom it answers, so all on its bus get their time again.
      for (const transfer of [...this.#open.values()])
        if (transfer.origin.channel === channelOf(element)) this.#renew(transfer, nowNs);
      return;
    }
    const transfer = this.#transferOf(element);
    const data = transfer.reassembler.push(pdu);
    if (transfer.reassembler.progress === undefined) this.#open.delete(transfer.key);
    else if (pdu.kind !== 'malformed') this.#renew(transfer, nowNs);
    if (data) this.emit({ kind: 'message', time, ...transfer.origin, data });
    if (this.#open.size > MAX_OPEN_TRANSFERS)
      this.#dropOldest('overflow', `over ${MAX_OPEN_TRANSFERS} messages were open`);
  }

  finish(nowNs: number): void {
    this.#timeNs = nowNs;
    while (this.#open.size > 0) this.#dropOldest('closed', 'the stream ended');
  }

  get #oldest(): Transfer | undefined {
    return this.#open.values().next().value;
  }

  #transferOf(element: StampedFrame): Transfer {
    const { id, extended, data } = element.frame;
    const address = this.offset > 0 ? data[0] : undefined;
    const key = `${address ?? ''} ${messageKey(element)}`;
    const known = this.#open.get(key);
    if (known) return known;
    const origin = { id, extended, channel: channelOf(element), address };
    const reassembler = new Reassembler(this.limits.maxLength, (reason, problem) =>
      this.emit({ kind: 'lost', time: this.#timeNs, ...origin, reason, problem }),
    );
    return { key, origin, reassembler, dueNs: Infinity };
  }

  #renew(transfer: Transfer, nowNs: number): void {
    transfer.dueNs = nowNs + this.limits.timeoutNs;
    this.#open.delete(transfer.key);
    this.#open.set(transfer.key, transfer);
  }

  #dropOldest(reason: IsoTpLoss, cause: string): void {
    const { key, reassembler } = this.#oldest!;
    this.#open.delete(key);
    reassembler.abandon(reason, cause);
  }
}
