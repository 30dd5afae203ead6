import type { Frame } from '@canloom/codecs';
import type { CanEvent } from '@canloom/core';
import { ownFrame } from './event-frame.js';

export interface Queued {
  readonly byAddress: Map<number, Frame>;
  readonly called: Frame | undefined;
}

/** Only a made-up log has more addresses. */
const MOST_REMEMBERED = 256;

/** Remembers which frame the driver put in each TX descriptor, since events name only the address. */
export class QueuedFrames {
  readonly #byAddress: Map<number, Frame>;
  #called: Frame | undefined;

  constructor(start?: Queued) {
    this.#byAddress = new Map(start?.byAddress);
    this.#called = start?.called;
  }

  get state(): Queued {
    return { byAddress: new Map(this.#byAddress), called: this.#called };
  }

  /** Give it every event of one node. Returns the frame that the event is about. */
  follow(event: CanEvent): Frame | undefined {
    switch (event.type) {
      case 'call':
        return (this.#called = ownFrame(event));
      case 'register-write':
        if (event.register !== 'HI_TX_FIFO' && event.register !== 'LO_TX_FIFO') return undefined;
        if (this.#called) this.#byAddress.set(event.value, this.#called);
        else this.#byAddress.delete(event.value);
        if (this.#byAddress.size > MOST_REMEMBERED)
          this.#byAddress.delete(this.#byAddress.keys().next().value!);
        return undefined;
      case 'tx-start':
      case 'tx-due':
      case 'tx-failed':
      case 'arbitration-lost':
      case 'bus-error':
        return event.address === null ? undefined : this.#byAddress.get(event.address);
      case 'frame':
      case 'transfer':
      case 'received':
        return event.frame;
      default:
        return undefined;
    }
  }
}
