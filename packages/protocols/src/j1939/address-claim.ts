import { type Clock, Timer } from '@canloom/core';

/** The source of a node that has no address. */
export const NULL_ADDRESS = 254;
/** A claim stands if nobody has contested it for this long. */
const CONTEST_NS = 250e6;
/** Nodes without an address share one id, so each waits up to 255 of these before it says so. */
const DELAY_STEP_NS = 600e3;
/** A node whose NAME has the top bit may take any of these instead. */
const SPARE_ADDRESSES = Array.from({ length: 120 }, (_, place) => 128 + place);

export interface ClaimListener {
  /** Sends the NAME from the claim's address. */
  announce(): Promise<unknown>;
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
  #isStopped = false;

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
    const { address } = this;
    // The others count from when they hear the claim, which may be long after it was queued.
    const contest = (): void => {
      if (!this.#isStopped && this.address === address)
        this.#timer.set(CONTEST_NS, () => this.listener.changed(address));
    };
    this.#timer.cancel();
    this.listener.changed(undefined);
    this.listener.announce().then(contest, contest);
  }

  /** Says which address it has, or that it has none. */
  repeat(): void {
    const announce = (): void => void this.listener.announce();
    if (this.address !== NULL_ADDRESS) return announce();
    this.#timer.set(Number(this.name % 255n) * DELAY_STEP_NS, announce);
  }

  hear(source: number, name: bigint): void {
    if (name === this.name) return;
    for (const [address, known] of this.others) if (known === name) this.others.delete(address);
    if (source === NULL_ADDRESS) return;
    if (source === this.address && name > this.name) return this.repeat();
    this.others.set(source, name);
    if (source !== this.address) return;
    const spare =
      this.name >> 63n === 1n ? SPARE_ADDRESSES.find((each) => !this.others.has(each)) : undefined;
    this.address = spare ?? NULL_ADDRESS;
    if (spare !== undefined) return this.begin();
    this.repeat();
    this.listener.changed(null);
  }

  stop(): void {
    this.#isStopped = true;
    this.#timer.cancel();
  }
}
