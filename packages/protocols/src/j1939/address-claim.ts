import { type Clock, Timer } from '@canloom/core';

/** The source of a node that has no address. */
export const NULL_ADDRESS = 254;
/** A claim stands if nobody has contested it for this long. */
const CONTEST_NS = 250e6;
/** A node whose NAME has the top bit may take any of these instead. */
const SPARE_ADDRESSES = Array.from({ length: 120 }, (_, place) => 128 + place);

export interface ClaimListener {
  /** Sends the NAME from this address. */
  announce(address: number): void;
  /** Undefined as a contest begins, and null once no address is left. */
  changed(address: number | null | undefined): void;
}

/** Claims an address and defends it, by J1939-81: the lower NAME wins. */
export class AddressClaim {
  /** The one that it holds or is claiming. */
  address: number;
  /** The NAMEs of the others, by their addresses. */
  readonly others = new Map<number, bigint>();
  readonly #timer: Timer;

  constructor(
    private readonly name: bigint,
    preferred: number,
    clock: Clock,
    private readonly listener: ClaimListener,
  ) {
    this.address = preferred;
    this.#timer = new Timer(clock);
  }

  begin(): void {
    this.listener.changed(undefined);
    this.listener.announce(this.address);
    this.#timer.set(CONTEST_NS, () => this.listener.changed(this.address));
  }

  hear(source: number, name: bigint): void {
    if (name === this.name) return;
    for (const [address, known] of this.others) if (known === name) this.others.delete(address);
    if (source === NULL_ADDRESS) return;
    if (source === this.address && name > this.name) return this.listener.announce(source);
    this.others.set(source, name);
    if (source !== this.address) return;
    const spare =
      this.name >> 63n === 1n ? SPARE_ADDRESSES.find((each) => !this.others.has(each)) : undefined;
    this.address = spare ?? NULL_ADDRESS;
    if (spare !== undefined) return this.begin();
    this.stop();
    this.listener.announce(NULL_ADDRESS);
    this.listener.changed(null);
  }

  stop(): void {
    this.#timer.cancel();
  }
}
