import {
  encodeWire,
  EOF_BITS,
  type FdFormat,
  type Frame,
  INTERMISSION_BITS,
  type WireBit,
} from '@canloom/codecs';
import type { Attempt, Disturbance, Disturber, TrailerField } from '@canloom/core';

export const TRAILER: readonly TrailerField[] = [
  'crc-delimiter',
  'ack',
  'ack-delimiter',
  ...new Array<TrailerField>(EOF_BITS).fill('eof'),
];

const AFTER_CRC = [
  ...TRAILER,
  ...new Array<TrailerField>(INTERMISSION_BITS).fill('intermission'),
].map((field) => ({ field, stuff: false }));

/** An attempt as its sender goes through it. */
export class LiveAttempt implements Attempt {
  /** From SOF through the CRC field. */
  readonly content: readonly WireBit[];
  /** The bit that is on the wire, or is next. */
  position = 0;
  /** Each bit is offered to faults once. */
  #offered = -1;
  readonly #plans = new Map<Disturber, Disturbance | undefined>();

  constructor(
    readonly node: string,
    readonly frame: Frame,
    format: FdFormat,
  ) {
    this.content = encodeWire(frame, format).bits;
  }

  get bits(): Attempt['bits'] {
    return [...this.content, ...AFTER_CRC];
  }

  /** The bit that was just read was one more than the frame has. */
  repeatBit(): void {
    this.position--;
  }

  /** False if faults have had their chance at this bit. */
  offerBit(): boolean {
    return this.#offered < (this.#offered = this.position);
  }

  planOf(disturber: Disturber): Disturbance | undefined {
    if (!this.#plans.has(disturber)) this.#plans.set(disturber, disturber.locate(this));
    return this.#plans.get(disturber);
  }
}
