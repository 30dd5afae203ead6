import { setTimeout as sleep } from 'node:timers/promises';
import { sameValue } from '@canloom/core';
import type { Adapter } from './adapter.js';
import type { Channel } from './channel.js';

/** `C` discards what is unsent, and other nodes' frames may have gone before ours. */
const CLOSE_MARGIN_NS = 50e6;

export interface KeeperListener {
  /** How long the bus will still be busy with what was written. Undefined if nothing was. */
  busyForNs(): number | undefined;
  /** The adapter will answer no more of the frames that it was given. */
  shut(): void;
  settled(): void;
  failed(error: Error): void;
}

/** Brings an adapter's channel to what the nodes want, one change at a time. */
export class ChannelKeeper {
  #wanted: Channel | undefined;
  #opened: Channel | undefined;
  #isStale = false;
  #changing: Promise<void> | undefined;

  constructor(
    private readonly adapter: Adapter,
    private readonly listener: KeeperListener,
  ) {}

  get isChanging(): boolean {
    return this.#changing !== undefined;
  }

  /** Defined while frames may be written. */
  get channel(): Channel | undefined {
    return this.#changing ? undefined : this.#opened;
  }

  /** Undefined closes it. Resolves when the adapter is as last wanted, or has failed. */
  want(channel: Channel | undefined): Promise<void> {
    this.#wanted = channel;
    if (!this.#isAsWanted()) this.#changing ??= this.#change();
    return this.#changing ?? Promise.resolve();
  }

  /** Closes it, and sets it up anew. */
  reopen(): Promise<void> {
    this.#isStale = this.#opened !== undefined;
    return this.want(this.#wanted);
  }

  #isAsWanted(): boolean {
    return this.adapter.isGone || (!this.#isStale && sameValue(this.#wanted, this.#opened));
  }

  async #change(): Promise<void> {
    try {
      do await (this.#opened ? this.#shut() : this.#open(this.#wanted!));
      while (!this.#isAsWanted());
    } catch (error) {
      this.#wanted = undefined;
      this.listener.failed(error as Error);
    }
    this.#changing = undefined;
    this.listener.settled();
  }

  async #open(channel: Channel): Promise<void> {
    if (await this.adapter.open(channel, () => sameValue(this.#wanted, channel)))
      this.#opened = channel;
  }

  async #shut(): Promise<void> {
    if (this.listener.busyForNs() !== undefined) {
      await this.adapter.drain();
      await sleep(((this.listener.busyForNs() ?? 0) + CLOSE_MARGIN_NS) / 1e6);
    }
    this.listener.shut();
    await this.adapter.shut();
    this.#opened = undefined;
    this.#isStale = false;
  }
}
