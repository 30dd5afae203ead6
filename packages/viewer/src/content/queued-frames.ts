import type { Frame } from '@canloom/codecs';
import { bitsOf, EVENT_BITS, Register, type Row } from '@canloom/core';

export interface Queued {
  readonly byAddress: Map<number, Frame>;
  readonly called: Frame | undefined;
}

/** Only a made-up log has more addresses. */
const MOST_REMEMBERED = 256;
const { call: CALL, 'register-write': REGISTER_WRITE } = EVENT_BITS;
const { HI_TX_FIFO, LO_TX_FIFO } = Register;
const OF_AN_ATTEMPT = bitsOf(['tx-start', 'tx-due', 'tx-failed', 'arbitration-lost', 'bus-error']);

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
  follow(row: Row): Frame | undefined {
    const { bit, hasFrame } = row.record;
    if (bit === CALL) this.#called = row.frame;
    if (hasFrame) return row.frame;
    if (bit === REGISTER_WRITE && (row.a === HI_TX_FIFO || row.a === LO_TX_FIFO))
      this.#queue(row.number(1));
    if ((bit & OF_AN_ATTEMPT) === 0) return undefined;
    const { address } = row.toEvent() as { address: number | null };
    return address === null ? undefined : this.#byAddress.get(address);
  }

  #queue(address: number): void {
    const frames = this.#byAddress;
    if (this.#called) frames.set(address, this.#called);
    else frames.delete(address);
    if (frames.size > MOST_REMEMBERED) frames.delete(frames.keys().next().value!);
  }
}
