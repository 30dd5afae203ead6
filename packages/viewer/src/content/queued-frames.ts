import type { Frame } from '@canloom/codecs';
import { bitsOf, EVENT_BITS, Register, type Tape } from '@canloom/core';

export interface Queued {
  readonly byAddress: Map<number, Frame>;
  readonly called: Frame | undefined;
}

/** Only a made-up log has more addresses. */
const MOST_REMEMBERED = 256;
const { call: CALL, 'register-write': REGISTER_WRITE } = EVENT_BITS;
const FIFOS: readonly number[] = [Register.HI_TX_FIFO, Register.LO_TX_FIFO];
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
  follow(tape: Tape, row: number): Frame | undefined {
    const { bit, hasFrame } = tape.record(row);
    if (bit === CALL) this.#called = tape.frame(row);
    if (hasFrame) return tape.frame(row);
    if (bit === REGISTER_WRITE && FIFOS.includes(tape.number(row, 0)))
      this.#queue(tape.number(row, 1));
    if ((bit & OF_AN_ATTEMPT) === 0) return undefined;
    const { address } = tape.event(row) as { address: number | null };
    return address === null ? undefined : this.#byAddress.get(address);
  }

  #queue(address: number): void {
    const frames = this.#byAddress;
    if (this.#called) frames.set(address, this.#called);
    else frames.delete(address);
    if (frames.size > MOST_REMEMBERED) frames.delete(frames.keys().next().value!);
  }
}
