import type { Frame, RxWords } from '@canloom/codecs';
import type { BusFrame } from '../contracts/bus-frame.js';
import type { QueueName, UsedBuffer } from '../terms/buffers.js';
import { type Cause, CAUSES } from '../terms/causes.js';
import { interruptNames } from '../terms/interrupts.js';
import { registerName } from '../terms/registers.js';
import { type FinalTransferStatus, Status, TransferStatus } from '../terms/status.js';
import type { Audience } from './audience.js';
import type { Counts } from './counts.js';
import type { EventHub } from './event-hub.js';
import { type CanEvent, EVENT_BITS, type EventBody } from './events.js';

// As constants of this module they are folded into the compiled code.
const {
  'register-write': REGISTER_WRITE,
  'register-read': REGISTER_READ,
  interrupt: INTERRUPT,
  'tx-start': TX_START,
  frame: FRAME,
  'arbitration-lost': ARBITRATION_LOST,
  'buffer-used': BUFFER_USED,
  transfer: TRANSFER,
  received: RECEIVED,
} = EVENT_BITS;

/**
 * Emits one node's events. Each takes a `seq`, but is built only if someone listens. Those of every
 * frame have a method each, so that not even their fields are gathered in vain; `emit` does the rest.
 */
export class NodeEmitter {
  readonly counts: Counts = { sent: 0, received: 0, failed: 0, lost: 0 };
  /** Frames on the bus for which this node's event was the primary one. */
  primaryFrames = 0;
  readonly #audience: Audience;

  constructor(
    readonly hub: EventHub,
    readonly node: string,
    readonly bus: string,
  ) {
    this.#audience = hub.audienceOf(node);
  }

  get nowNs(): number {
    return this.hub.time.nowNs;
  }

  /** Takes the `seq` for an event that stands before its effects but can only be built after them. */
  reserve(): number {
    return this.hub.nextSeq++;
  }

  wants(bit: number): boolean {
    return (this.#audience.wanted & bit) !== 0;
  }

  publish(seq: number, bit: number, event: CanEvent): void {
    this.hub.publish({ event, seq, bit, audience: this.#audience });
  }

  emit(body: EventBody): void {
    const seq = this.reserve();
    const bit = EVENT_BITS[body.type];
    if (!this.wants(bit)) return;
    const head = { seq, time: this.nowNs, type: body.type, node: this.node };
    this.publish(seq, bit, Object.assign(head, body));
  }

  error(cause: Cause): void {
    const [status, message] = CAUSES[cause];
    if (status === Status.RxFailed) this.counts.lost++;
    this.emit({ type: 'error', status, cause, message });
  }

  registerWrite(offset: number, value: number): void {
    const seq = this.reserve();
    if (this.wants(REGISTER_WRITE)) this.#access(seq, REGISTER_WRITE, offset, value);
  }

  registerRead(offset: number, value: number): void {
    const seq = this.reserve();
    if (this.wants(REGISTER_READ)) this.#access(seq, REGISTER_READ, offset, value);
  }

  interrupt(bits: number, line0: boolean, line1: boolean): void {
    const seq = this.reserve();
    if (!this.wants(INTERRUPT)) return;
    const { nowNs: time, node } = this;
    const sources = interruptNames(bits);
    this.publish(seq, INTERRUPT, {
      seq,
      time,
      type: 'interrupt',
      node,
      bits,
      sources,
      line0,
      line1,
    });
  }

  txStart(seq: number, address: number | null): void {
    if (!this.wants(TX_START)) return;
    const { nowNs: time, node } = this;
    this.publish(seq, TX_START, { seq, time, type: 'tx-start', node, address });
  }

  arbitrationLost(address: number): void {
    const seq = this.reserve();
    if (!this.wants(ARBITRATION_LOST)) return;
    const { nowNs: time, node } = this;
    this.publish(seq, ARBITRATION_LOST, { seq, time, type: 'arbitration-lost', node, address });
  }

  frame(frame: Frame, address: number | null, busFrame: BusFrame): void {
    const seq = this.reserve();
    const primary = busFrame.claim();
    if (primary) this.primaryFrames++;
    if (!this.wants(FRAME)) return;
    const { nowNs: time, node, bus } = this;
    const direction = address === null ? 'rx' : 'tx';
    const wireTime = busFrame.wireTime(time);
    this.publish(seq, FRAME, {
      seq,
      time,
      type: 'frame',
      node,
      bus,
      direction,
      frame,
      address,
      primary,
      wireTime,
    });
  }

  bufferUsed(from: QueueName, { address, outcome, cause }: UsedBuffer): void {
    const seq = this.reserve();
    if (!this.wants(BUFFER_USED)) return;
    const { nowNs: time, node } = this;
    this.publish(seq, BUFFER_USED, {
      seq,
      time,
      type: 'buffer-used',
      node,
      address,
      from,
      outcome,
      cause,
    });
  }

  transfer(call: number, status: FinalTransferStatus, cause: Cause | null, frame: Frame): void {
    const seq = this.reserve();
    if (status === TransferStatus.Done) this.counts.sent++;
    else this.counts.failed++;
    if (!this.wants(TRANSFER)) return;
    const { nowNs: time, node } = this;
    this.publish(seq, TRANSFER, { seq, time, type: 'transfer', node, call, status, cause, frame });
  }

  received(frame: Frame, words: RxWords): void {
    const seq = this.reserve();
    this.counts.received++;
    if (!this.wants(RECEIVED)) return;
    const { nowNs: time, node } = this;
    const timestamp = { low: words[4], high: words[5] };
    this.publish(seq, RECEIVED, { seq, time, type: 'received', node, frame, timestamp });
  }

  #access(seq: number, bit: number, offset: number, value: number): void {
    const { nowNs: time, node } = this;
    const type = bit === REGISTER_WRITE ? 'register-write' : 'register-read';
    this.publish(seq, bit, {
      seq,
      time,
      type,
      node,
      offset,
      register: registerName(offset),
      value,
    });
  }
}
