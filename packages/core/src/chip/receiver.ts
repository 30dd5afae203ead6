import {
  DESCRIPTOR_BYTES,
  type Frame,
  markRxDescriptorBad,
  type WireMeasure,
  writeRxDescriptor,
} from '@canloom/codecs';
import { Fifo } from '../collections/fifo.js';
import { Interrupt } from '../terms/interrupts.js';
import type { CoreParts } from './parts.js';
import {
  Control,
  FILTER_PAIR_BYTES,
  MAX_FILTER_PAIRS,
  MEMORY_ADDRESS,
  Register,
} from '../terms/registers.js';

/** Acceptance filtering, and the way of an accepted frame into an RX descriptor. */
export class Receiver {
  readonly free = new Fifo<number>();

  constructor(private readonly parts: CoreParts) {}

  /** Null if it accepts every id, or if the table cannot be read, which each frame must then show. */
  get filters(): { id: number; mask: number }[] | null {
    const { dma, registers } = this.parts;
    const pairs = Math.min(registers.get(Register.FILTER_PAIRS), MAX_FILTER_PAIRS);
    const start = registers.get(Register.FILTER_BASE) - MEMORY_ADDRESS;
    const readable = pairs === 0 || dma.contains(start, pairs * FILTER_PAIR_BYTES);
    if (!readable || registers.has(Register.CONTROL, Control.AcceptAll)) return null;
    return Array.from({ length: pairs }, (_, index) => {
      const offset = start + index * FILTER_PAIR_BYTES;
      return { mask: dma.memory.word(offset), id: dma.memory.word(offset + 4) };
    });
  }

  receive(frame: Frame, wire: WireMeasure, wireTimeNs: number): void {
    const { dma, events, interrupts, timestamp, used } = this.parts;
    interrupts.raise(Interrupt.CLOSING_GOOD_RX_FRAME);
    if (!this.#accepts(frame.id)) return;
    const address = this.#takeDescriptor();
    if (address === undefined) {
      interrupts.raise(Interrupt.PANIC_NO_BUFFERS);
      return events.error('no-buffer');
    }
    writeRxDescriptor(dma.memory, address - MEMORY_ADDRESS, frame, {
      crc: wire.crc,
      sbc: wire.sbc,
      timestampLow: timestamp.low(wireTimeNs),
      timestampHigh: timestamp.high(wireTimeNs),
    });
    dma.protect(Register.W_BASE_ADDR, address, DESCRIPTOR_BYTES);
    used.push('rxFree', address, 'received', null);
  }

  /** A filled descriptor may have waited a while, so ECC checks it as the driver takes it. */
  handOver(address: number): void {
    const { dma, events } = this.parts;
    if (!dma.eccEnabled || !dma.reaches(Register.W_BASE_ADDR, address, DESCRIPTOR_BYTES)) return;
    if (dma.verify(Register.W_BASE_ADDR, address, DESCRIPTOR_BYTES)) return;
    markRxDescriptorBad(dma.memory, address - MEMORY_ADDRESS);
    events.error('ecc');
  }

  #accepts(id: number): boolean {
    const { dma, events, registers } = this.parts;
    if (registers.has(Register.CONTROL, Control.AcceptAll)) return true;
    const pairs = Math.min(registers.get(Register.FILTER_PAIRS), MAX_FILTER_PAIRS);
    if (pairs === 0) return false;
    const address = registers.get(Register.FILTER_BASE);
    const length = pairs * FILTER_PAIR_BYTES;
    const reachable = dma.reaches(Register.R_BASE_ADDR, address, length);
    if (!reachable || !dma.verify(Register.R_BASE_ADDR, address, length)) {
      events.error(reachable ? 'ecc' : 'bad-pointer');
      events.error('bad-filters');
      return false;
    }
    const start = address - MEMORY_ADDRESS;
    for (let offset = start; offset < start + length; offset += FILTER_PAIR_BYTES) {
      if (((id ^ dma.memory.word(offset + 4)) & dma.memory.word(offset)) === 0) return true;
    }
    return false;
  }

  #takeDescriptor(): number | undefined {
    const { dma, events, interrupts, used } = this.parts;
    for (let address = this.free.shift(); address !== undefined; address = this.free.shift()) {
      if (this.free.size === 1) interrupts.raise(Interrupt.RX_PTR_BUFS_FIFO_ALMOST_EMPTY);
      if (this.free.size === 0) interrupts.raise(Interrupt.RX_PTR_BUFS_FIFO_EMPTY);
      if (dma.reaches(Register.W_BASE_ADDR, address, DESCRIPTOR_BYTES)) return address;
      events.error('bad-pointer');
      used.push('rxFree', address, 'aborted', 'bad-pointer');
    }
    return undefined;
  }
}
