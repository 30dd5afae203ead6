import { type Frame, messageOf } from '@canloom/codecs';
import { Fifo } from '../collections/fifo.js';
import type { Completion, CompletionHandler } from '../driver/tx-path.js';
import type { TxRequest } from '../terms/calls.js';
import { CAUSES } from '../terms/causes.js';
import { Status } from '../terms/status.js';
import { checkTxRequest, QUEUED_TX } from './calls.js';
import type { Device, RawArgs } from './device.js';
import { RetryBrake } from './retry-brake.js';
import { SendError } from './send-error.js';
import { unlessHeeded } from './unless-heeded.js';

const MAX_WAITING_SENDS = 2 ** 20;

/** Lets senders wait, in order, for a free TX descriptor. */
export class SendQueue {
  readonly #device: Device;
  readonly #brake: RetryBrake;
  readonly #high = new Fifo<() => void>();
  readonly #low = new Fifo<() => void>();

  constructor(
    device: Device,

    private readonly limit = MAX_WAITING_SENDS,
  ) {
    this.#device = device;
    this.#brake = new RetryBrake(device.hub.time);
    device.driver.tx.onRoom = () => {
      if (this.#waiting > 0) device.hub.defer(this.#serve);
    };
  }

  /** Whether a frame of this priority may go to the driver now, without passing anyone. */
  isClear(highPriority: boolean): boolean {
    const ahead = highPriority ? this.#high.size : this.#waiting;
    return ahead === 0 && this.#device.driver.tx.hasRoom;
  }

  /** Calls `transmit` when its turn has come and a descriptor is free. */
  wait(highPriority: boolean, transmit: () => void): void {
    (highPriority ? this.#high : this.#low).push(transmit);
  }

  send(raw: RawArgs): Promise<Completion> {
    const device = this.#device;
    device.lastRefusal = '';
    const sent = new Promise<Completion>((resolve, reject) => {
      this.#submit(raw, resolve, (error) => {
        reject(error);
        // Marked as handled, so that `void send()` cannot end the process. Events tell of it.
        queueMicrotask(() => void sent.catch(() => undefined));
      });
    });
    const refusal = device.lastRefusal;
    return refusal === '' ? sent : unlessHeeded(sent, () => device.refusals.warnOnce(refusal));
  }

  refusal(frame: Frame, status: Status): SendError {
    return new SendError(this.#device.setup.name, frame, status, undefined, this.#explain(status));
  }

  /** Once the driver has stopped: it refuses all who still wait, so that each is an event. */
  close(): void {
    while (this.#waiting > 0) (this.#high.shift() ?? this.#low.shift())!();
    this.#brake.flush();
  }

  get #waiting(): number {
    return this.#high.size + this.#low.size;
  }

  readonly #serve = (): void => {
    // One at a time, so that the events of a long queue are delivered as they come.
    if (!this.#device.driver.tx.hasRoom) return;
    (this.#high.shift() ?? this.#low.shift())?.();
    if (this.#waiting > 0) this.#device.hub.defer(this.#serve);
  };

  #submit(
    raw: RawArgs,
    done: (completion: Completion) => void,
    fail: (e: SendError) => void,
  ): void {
    const device = this.#device;
    const { name } = device.setup;
    let request: TxRequest;
    try {
      request = checkTxRequest(raw);
    } catch (error) {
      device.refuse(QUEUED_TX, messageOf(error));
      return fail(new SendError(name, undefined, Status.Parameter, undefined, messageOf(error)));
    }
    const { frame, highPriority, at } = request;
    const handler: CompletionHandler = (transferStatus, completion) => {
      if (completion.cause === null) return done(completion);
      const [status, reason] = CAUSES[completion.cause];
      fail(new SendError(name, frame, status, transferStatus, reason));
    };
    const refuse = (status: Status): void =>
      this.#brake.pass(() => fail(this.refusal(frame, status)));
    const transmit = (): void => {
      const status = device.call(QUEUED_TX, { frame, highPriority, at, handler });
      if (status === Status.Ok) this.#brake.release();
      else refuse(status);
    };
    if (this.isClear(highPriority)) transmit();
    else if (this.#waiting < this.limit) this.wait(highPriority, transmit);
    else if (device.driver.tx.hasRoom) refuse(Status.NoResource);
    // Refused by the driver, so that the loss is an event.
    else transmit();
  }

  #explain(status: Status): string {
    if (this.#device.hub.closed) return 'the network is closed';
    if (status === Status.NoResource)
      return `${this.limit} frames are already waiting: await some of them first`;
    return this.#device.explain('tx', status);
  }
}
