import { Fifo } from '../collections/fifo.js';
import type { NodeEmitter } from '../events/node-emitter.js';
import type { QueueName, UsedBuffer } from '../terms/buffers.js';
import type { Cause } from '../terms/causes.js';
import { Interrupt } from '../terms/interrupts.js';
import { UsedType } from '../terms/registers.js';
import type { InterruptUnit } from './interrupt-unit.js';

/** What USED_BUFS_PTR shows for the oldest entry; 0 for none. */
export function packUsedBuffer(entry: UsedBuffer | undefined): number {
  if (entry === undefined) return 0;
  if (entry.outcome === 'sent') return entry.address + UsedType.sent;
  return entry.address + (entry.outcome === 'received' ? UsedType.received : UsedType.aborted);
}

/** The FIFO through which descriptors go back to the driver. */
export class UsedBuffers {
  readonly entries = new Fifo<UsedBuffer>();

  constructor(
    private readonly interrupts: InterruptUnit,
    private readonly events: NodeEmitter,
  ) {}

  push(
    from: QueueName,
    address: number,
    outcome: UsedBuffer['outcome'],
    cause: Cause | null,
  ): void {
    const entry = { address, outcome, cause };
    this.entries.push(entry);
    this.events.bufferUsed(from, entry);
    this.interrupts.setUsedBuffersWaiting(true);
    this.interrupts.raise(Interrupt.USED_BUFFERS_NOT_EMPTY);
  }

  pop(): UsedBuffer | undefined {
    const entry = this.entries.shift();
    this.interrupts.setUsedBuffersWaiting(this.entries.size > 0);
    return entry;
  }

  clear(): void {
    this.entries.clear();
    this.interrupts.setUsedBuffersWaiting(false);
  }
}
