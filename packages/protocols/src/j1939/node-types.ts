import type { Duration } from '@canloom/codecs';
import type { ExchangeError } from '@canloom/core';
import type { Observable } from 'rxjs';
import type { J1939Message } from './assembler.js';

/** Who a J1939 node is. */
export interface J1939Options {
  /** Its 64-bit NAME. The lower wins an address, and with the top bit set it may move to a free one. */
  readonly name: bigint;
  /** The one that it claims first, from 0 to 253. */
  readonly address: number;
  /** What it answers a request for each PGN with. A request to it for any other is refused. */
  readonly provides?: Readonly<Record<number, () => ArrayLike<number>>>;
  /** More PGNs that go as fast packets, beside those that NMEA 2000 is known to have. */
  readonly fastPackets?: readonly number[];
}

/** A node of a J1939 or NMEA 2000 network. Its streams are hot, never error, and complete on close. */
export interface J1939Node {
  /** Undefined while it has none. */
  readonly address: number | undefined;
  /** The present address and each later one, 250 ms after its claim was sent; null if it has lost and has none. */
  readonly address$: Observable<number | null>;
  /** Whole messages to it and to all. */
  readonly received$: Observable<J1939Message>;
  /** Every message that failed, in either direction. */
  readonly errors$: Observable<ExchangeError>;
  /**
   * Sends up to 1,785 bytes, once it has an address: by default to all, at priority 6. Rejects with an
   * `ExchangeError`; a rejection that nobody handles does not end the process.
   */
  send(
    pgn: number,
    data: ArrayLike<number>,
    options?: { readonly to?: number; readonly priority?: number },
  ): Promise<void>;
  /** With `to`, gives that node's answer, or rejects. Without it, all answers that begin within `timeout`, by default 1.25 s. */
  request(
    pgn: number,
    options?: { readonly to?: number; readonly timeout?: Duration },
  ): Promise<J1939Message[]>;
  /** Fails what is in progress. Closing the network does this too. */
  close(): void;
}
