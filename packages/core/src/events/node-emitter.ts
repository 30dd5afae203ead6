import { createFrame, type Frame, type RxWords } from '@canloom/codecs';
import type { BusFrame } from '../contracts/bus-frame.js';
import type { QueueName, UsedBuffer } from '../terms/buffers.js';
import type { CallName, TxRequest } from '../terms/calls.js';
import { type Cause, CAUSE_CODES, CAUSES } from '../terms/causes.js';
import { interruptNames } from '../terms/interrupts.js';
import { registerName } from '../terms/registers.js';
import { type FinalTransferStatus, Status, TransferStatus } from '../terms/status.js';
import type { Audience } from './audience.js';
import type { Counts } from './counts.js';
import type { EventHub } from './event-hub.js';
import { type CallEvent, type CanEvent, EVENT_BITS, type EventBody } from './events.js';
import { flags, OUTCOMES, QUEUES, Records, type RecordType, STATUSES } from './records.js';

// As constants of this module they are folded into the compiled code.
const {
  call: CALL,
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
 * frame have a method each, which puts the fields of `Records` straight on the tape; `emit` does the rest.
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
    return (this.#audience.heard & bit) !== 0;
  }

  publish(seq: number, bit: number, event: CanEvent): void {
    this.hub.publish({ event, seq, bit, audience: this.#audience });
  }

  emit(body: EventBody): void {
    const seq = this.reserve();
    const bit = EVENT_BITS[body.type];
    if (!this.wants(bit) && this.hub.tape === undefined) return;
    const head = { seq, time: this.nowNs, type: body.type, node: this.node };
    const event = Object.assign(head, body);
    this.hub.tape?.at(seq - this.hub.tapeSeq).setEvent(event, this.#audience.number);
    if (this.wants(bit)) this.publish(seq, bit, event);
  }

  /** `seq` was reserved before the call's effects. */
  call(
    seq: number,
    name: CallName,
    args: object | null,
    outcome: Status | object,
    reason: string | null,
  ): void {
    const { tape } = this.hub;
    const status = typeof outcome === 'string' ? outcome : Status.Ok;
    const request = name === 'tx' ? (args as TxRequest | null) : null;
    if (tape && request) {
      const { frame, highPriority, at } = request;
      this.#note(
        seq,
        Records.tx,
        STATUSES.indexOf(status),
        flags(highPriority, at !== null),
        at?.low ?? 0,
        at?.high ?? 0,
        frame,
      );
    }
    if (!this.wants(CALL) && (tape === undefined || request)) return;
    const { nowNs: time, node } = this;
    const result = typeof outcome === 'string' ? null : outcome;
    const event = {
      seq,
      time,
      type: 'call',
      node,
      name,
      args: request ? withOwnFrame(request) : args,
      status,
      result,
      reason,
    } as CallEvent;
    if (!request) tape?.at(seq - this.hub.tapeSeq).setEvent(event, this.#audience.number);
    if (this.wants(CALL)) this.publish(seq, CALL, event);
  }

  error(cause: Cause): void {
    const [status, message] = CAUSES[cause];
    if (status === Status.RxFailed) this.counts.lost++;
    this.emit({ type: 'error', status, cause, message });
  }

  registerWrite(offset: number, value: number): void {
    const seq = this.reserve();
    if (this.hub.tape) this.#note(seq, Records['register-write'], offset, value, 0, 0);
    if (this.wants(REGISTER_WRITE)) this.#access(seq, REGISTER_WRITE, offset, value);
  }

  registerRead(offset: number, value: number): void {
    const seq = this.reserve();
    if (this.hub.tape) this.#note(seq, Records['register-read'], offset, value, 0, 0);
    if (this.wants(REGISTER_READ)) this.#access(seq, REGISTER_READ, offset, value);
  }

  interrupt(bits: number, line0: boolean, line1: boolean): void {
    const seq = this.reserve();
    if (this.hub.tape) this.#note(seq, Records.interrupt, bits, flags(line0, line1), 0, 0);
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
    if (this.hub.tape)
      this.#note(seq, Records['tx-start'], address === null ? 0 : address + 1, 0, 0, 0);
    if (!this.wants(TX_START)) return;
    const { nowNs: time, node } = this;
    this.publish(seq, TX_START, { seq, time, type: 'tx-start', node, address });
  }

  arbitrationLost(address: number): void {
    const seq = this.reserve();
    if (this.hub.tape) this.#note(seq, Records['arbitration-lost'], address + 1, 0, 0, 0);
    if (!this.wants(ARBITRATION_LOST)) return;
    const { nowNs: time, node } = this;
    this.publish(seq, ARBITRATION_LOST, { seq, time, type: 'arbitration-lost', node, address });
  }

  frame(frame: Frame, address: number | null, busFrame: BusFrame): void {
    const seq = this.reserve();
    const primary = busFrame.claim();
    if (primary) this.primaryFrames++;
    if (this.hub.tape)
      this.#note(
        seq,
        Records.frame,
        address === null ? 0 : address + 1,
        primary ? 1 : 0,
        this.nowNs - busFrame.wireTime(this.nowNs),
        0,
        frame,
      );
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
    if (this.hub.tape)
      this.#note(
        seq,
        Records['buffer-used'],
        address,
        QUEUES.indexOf(from),
        OUTCOMES.indexOf(outcome),
        codeOf(cause),
      );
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
    if (this.hub.tape) this.#note(seq, Records.transfer, seq - call, codeOf(cause), 0, 0, frame);
    if (!this.wants(TRANSFER)) return;
    const { nowNs: time, node } = this;
    this.publish(seq, TRANSFER, { seq, time, type: 'transfer', node, call, status, cause, frame });
  }

  get needsReceivedFrame(): boolean {
    return this.hub.tape !== undefined || this.wants(RECEIVED);
  }

  /** The frame may be left out unless `needsReceivedFrame`. */
  received(frame: Frame | undefined, words: RxWords): void {
    const seq = this.reserve();
    this.counts.received++;
    if (frame === undefined) return;
    if (this.hub.tape) this.#note(seq, Records.received, words[4], words[5], 0, 0, frame);
    if (!this.wants(RECEIVED)) return;
    const { nowNs: time, node } = this;
    const timestamp = { low: words[4], high: words[5] };
    this.publish(seq, RECEIVED, { seq, time, type: 'received', node, frame, timestamp });
  }

  #note(
    seq: number,
    record: RecordType,
    a: number,
    b: number,
    c: number,
    d: number,
    frame?: Frame,
  ): void {
    const { tape, tapeSeq } = this.hub;
    const row = tape!
      .at(seq - tapeSeq)
      .place(seq, this.nowNs, this.#audience.number)
      .set(record, a, b, c, d);
    if (frame !== undefined) row.payload = frame;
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

const codeOf = (cause: Cause | null): number => (cause === null ? 0 : CAUSE_CODES.indexOf(cause));

/** A subscriber that writes to the event's data must not change the pending frame. */
function withOwnFrame({ frame, highPriority, at }: TxRequest): TxRequest {
  return { frame: createFrame(frame), highPriority, at };
}
