import {
  DESCRIPTOR_BYTES,
  type Frame,
  isGoodRxDescriptor,
  readRxFrame,
  readRxWords,
  type RxWords,
} from '@canloom/codecs';
import type { NodeEmitter } from '../events/node-emitter.js';
import type { Filter } from '../terms/calls.js';
import { Control, FILTER_PAIR_BYTES, Register } from '../terms/registers.js';
import { matchesFilter } from './filter.js';
import type { Hardware } from './hardware.js';
import { ReceivedFrame, type RxHandler } from './received-frame.js';

interface Subscription {
  readonly id: number;
  readonly filter: Filter | null;
  /** Unset when it ends, so that frames already on their way to it are dropped too. */
  handler: RxHandler | undefined;
}

type Delivery<Target> = (target: Target, received: ReceivedFrame) => unknown;

/** The driver's subscriptions, filter table and RX descriptors. */
export class RxPath {
  subscriptions: Subscription[] = [];
  /** Gets every frame, without a place in the filter table. It outlasts `deinit`. */
  catchAll: RxHandler | undefined;
  /** False while `catchAll` would do nothing with a frame. */
  catchAllListens = false;
  readonly #hardware: Hardware;
  readonly #events: NodeEmitter;
  #nextId = 0;

  constructor(hardware: Hardware, events: NodeEmitter) {
    this.#hardware = hardware;
    this.#events = events;
  }

  get hasRoom(): boolean {
    return this.subscriptions.length < this.#hardware.layout.filters;
  }

  /** Ids are never used twice, so a stale one cannot end someone else's subscription. */
  subscribe(filter: Filter | null, handler: RxHandler): number {
    const id = this.#nextId++;
    this.subscriptions.push({ id, filter, handler });
    this.writeFilterTable();
    return id;
  }

  unsubscribe(id: number): boolean {
    const index = this.subscriptions.findIndex((subscription) => subscription.id === id);
    if (index < 0) return false;
    this.subscriptions.splice(index, 1)[0]!.handler = undefined;
    this.writeFilterTable();
    return true;
  }

  unsubscribeAll(): void {
    for (const subscription of this.subscriptions.splice(0)) subscription.handler = undefined;
    this.writeFilterTable();
  }

  writeAcceptAll(): void {
    this.#hardware.changeBits(Register.CONTROL, Control.AcceptAll, this.catchAll !== undefined);
  }

  writeFilterTable(): void {
    const { layout, memory, registers } = this.#hardware;
    this.subscriptions.forEach(({ filter }, index) => {
      const offset = layout.filterTable + index * FILTER_PAIR_BYTES;
      memory.setWord(offset, filter?.mask ?? 0);
      memory.setWord(offset + 4, filter?.id ?? 0);
      this.#hardware.protect(offset, FILTER_PAIR_BYTES);
    });
    registers.write(Register.FILTER_PAIRS, this.subscriptions.length);
  }

  handOverDescriptors(): void {
    const { layout, registers } = this.#hardware;
    for (let offset = layout.rxStart; offset < layout.checkBytes; offset += DESCRIPTOR_BYTES) {
      registers.write(Register.RX_PTR_BUFS, this.#hardware.address + offset);
    }
  }

  /** Copies the frame out of a filled descriptor, and hands the descriptor back. */
  collect(address: number): void {
    const { memory, registers } = this.#hardware;
    const offset = address - this.#hardware.address;
    const words = readRxWords(memory, offset);
    const events = this.#events;
    if (!isGoodRxDescriptor(words)) {
      registers.write(Register.RX_PTR_BUFS, address);
      return events.error('bad-rx-descriptor');
    }
    const isSeen =
      this.subscriptions.length > 0 || this.catchAllListens || events.needsReceivedFrame;
    const frame = isSeen ? readRxFrame(memory, offset, words) : undefined;
    registers.write(Register.RX_PTR_BUFS, address);
    const isHandled = frame !== undefined && this.#deliver(frame, words);
    if (isHandled || this.catchAll !== undefined) events.received(frame, words);
  }

  /** Returns whether a subscription takes it. */
  #deliver(frame: Frame, words: RxWords): boolean {
    const { hub, nowNs } = this.#events;
    let received: ReceivedFrame | undefined;
    for (const subscription of this.subscriptions) {
      if (matchesFilter(subscription.filter, frame))
        hub.defer(
          callSubscriber,
          subscription,
          (received ??= new ReceivedFrame(frame, nowNs, words)),
        );
    }
    if (this.catchAllListens)
      hub.defer(callCatchAll, this, received ?? new ReceivedFrame(frame, nowNs, words));
    return received !== undefined;
  }
}

// Each looks its handler up as late as it can, because an earlier handler may have removed it.
const callSubscriber: Delivery<Subscription> = ({ handler }, received) => handler?.(received);
const callCatchAll: Delivery<RxPath> = ({ catchAll }, received) => catchAll?.(received);
