import { DESCRIPTOR_BYTES, type Frame, writeTxDescriptor } from '@canloom/codecs';
import type { NodeEmitter } from '../events/node-emitter.js';
import type { TxRequest } from '../terms/calls.js';
import { type Cause, transferStatusOf } from '../terms/causes.js';
import { Register } from '../terms/registers.js';
import type { FinalTransferStatus } from '../terms/status.js';
import type { Hardware } from './hardware.js';

/** How and when a frame completed. */
export interface Completion {
  readonly frame: Frame;
  /** Nanoseconds since the network opened. */
  readonly time: number;
  /** Why it was not sent; null if it was. */
  readonly cause: Cause | null;
}

export type CompletionHandler = (status: FinalTransferStatus, completion: Completion) => void;

export interface PendingTransfer {
  /** The `seq` of the call that queued it. */
  readonly call: number;
  readonly request: TxRequest;
  readonly onComplete: CompletionHandler | undefined;
}

/** The driver's TX descriptors, from `tx` to completion. */
export class TxPath {
  /** Called when a descriptor has become free. */
  onRoom: () => void = () => undefined;
  readonly #hardware: Hardware;
  readonly #events: NodeEmitter;
  readonly #slots: (PendingTransfer | undefined)[];
  /** A bit for each free descriptor. */
  #free: number;

  constructor(hardware: Hardware, events: NodeEmitter) {
    this.#hardware = hardware;
    this.#events = events;
    this.#slots = new Array<undefined>(hardware.layout.txDescriptors).fill(undefined);
    this.#free = (-1 >>> (32 - this.#slots.length)) | 0;
  }

  get hasRoom(): boolean {
    return this.#free !== 0;
  }

  /** Oldest first. */
  get pending(): PendingTransfer[] {
    return this.#slots.filter((slot) => slot !== undefined).sort((a, b) => a.call - b.call);
  }

  queue(transfer: PendingTransfer): void {
    const { frame, highPriority, at } = transfer.request;
    const { memory, registers } = this.#hardware;
    const index = 31 - Math.clz32(this.#free & -this.#free);
    const offset = index * DESCRIPTOR_BYTES;
    this.#free &= ~(1 << index);
    this.#slots[index] = transfer;
    writeTxDescriptor(memory, offset, frame);
    this.#hardware.protect(offset, DESCRIPTOR_BYTES);
    if (at !== null) {
      registers.write(Register.TX_AT_LOW, at.low);
      registers.write(Register.TX_AT_HIGH, at.high);
      registers.write(Register.TX_AT_ARMED, 1);
    }
    registers.write(
      highPriority ? Register.HI_TX_FIFO : Register.LO_TX_FIFO,
      this.#hardware.address + offset,
    );
  }

  /** Ignores an address that is not of a frame which the driver queued. */
  complete(address: number, cause: Cause | null): void {
    const index = (address - this.#hardware.address) / DESCRIPTOR_BYTES;
    const transfer = this.#slots[index];
    if (transfer === undefined) return;
    this.#slots[index] = undefined;
    this.#free |= 1 << index;
    const { call, request, onComplete } = transfer;
    const status = transferStatusOf(cause);
    this.#events.transfer(call, status, cause, request.frame);
    if (onComplete !== undefined) {
      const completion = { frame: request.frame, time: this.#events.nowNs, cause };
      this.#events.hub.defer(onComplete, status, completion);
    }
    this.onRoom();
  }

  /** For frames that the core will never give back, because it was reset behind the driver's back. */
  abortRemaining(): void {
    for (const transfer of this.pending) {
      this.complete(
        this.#hardware.address + this.#slots.indexOf(transfer) * DESCRIPTOR_BYTES,
        'disabled',
      );
    }
  }
}
