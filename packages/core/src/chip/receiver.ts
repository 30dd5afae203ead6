import {
  type Frame,
  inWholeWords,
  markRxDescriptorBad,
  RX_HEADER_BYTES,
  rxBytesUsed,
  type WireMeasure,
  writeRxDescriptor,
} from '@canloom/codecs';
import { Fifo } from '../collections/fifo.js';
import { Interrupt } from '../terms/interrupts.js';
import type { CoreParts } from './parts.js';
import { Control, FILTER_PAIR_BYTES, MAX_FILTER_PAIRS, Register } from '../terms/registers.js';

/** Acceptance filtering, and the way of an accepted frame into an RX descriptor. */
export class Receiver {
  readonly free = new Fifo<number>();

  constructor(private readonly parts: CoreParts) {}

  /** Null if it accepts every id, or if the table cannot be read, which each frame must then show. */
  get filters(): { id: number; mask: number }[] | null {
    const { dma, registers } = this.parts;
    const pairs = Math.min(registers.get(Register.FILTER_PAIRS), MAX_FILTER_PAIRS);
    const start = registers.get(Register.FILTER_BASE) - dma.address;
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
    const length = dma.span(RX_HEADER_BYTES + inWholeWords(frame.data.length));
    const address = this.#takeDescriptor(length);
    if (address === undefined) {
      interrupts.raise(Interrupt.PANIC_NO_BUFFERS);
      return events.error('no-buffer');
    }
    writeRxDescriptor(dma.memory, address - dma.address, frame, {
      crc: wire.crc,
      sbc: wire.sbc,
      timestampLow: timestamp.low(wireTimeNs),
      timestampHigh: timestamp.high(wireTimeNs),
    });
    dma.protect(Register.W_BASE_ADDR, address, length);
    used.push('rxFree', address, 'received', null);
  }

  /** A filled descriptor may have waited a while, so ECC checks it as the driver takes it. */
  handOver(address: number): void {
    const { dma, events } = this.parts;
    if (!dma.eccEnabled) return;
    if (dma.checkDescriptor(Register.W_BASE_ADDR, address, RX_HEADER_BYTES, rxBytesUsed) !== 'ecc')
      return;
    markRxDescriptorBad(dma.memory, address - dma.address);
    events.error('ecc');
  }

  #accepts(id: number): boolean {
    const { dma, events, registers } = this.parts;
    if (registers.has(Register.CONTROL, Control.AcceptAll)) return true;
    const pairs = Math.min(registers.get(Register.FILTER_PAIRS), MAX_FILTER_PAIRS);
    if (pairs === 0) return false;
    const address = registers.get(Register.FILTER_BASE);
    const length = pairs * FILTER_PAIR_BYTES;
    const flaw = dma.check(Register.R_BASE_ADDR, address, length);
    if (flaw !== undefined) {
      events.error(flaw);
      events.error('bad-filters');
      return false;
    }
    const start = address - dma.address;
    for (let offset = start; offset < start + length; offset += FILTER_PAIR_BYTES) {
      if (((id ^ dma.memory.word(offset + 4)) & dma.memory.word(offset)) === 0) return true;
    }
    return false;
  }

  #takeDescriptor(length: number): number | undefined {
    const { dma, events, interrupts, used } = this.parts;
    for (let address = this.free.shift(); address !== undefined; address = this.free.shift()) {
      if (this.free.size === 1) interrupts.raise(Interrupt.RX_PTR_BUFS_FIFO_ALMOST_EMPTY);
      if (this.free.size === 0) interrupts.raise(Interrupt.RX_PTR_BUFS_FIFO_EMPTY);
      if (dma.reaches(Register.W_BASE_ADDR, address, length)) return address;
      events.error('bad-pointer');
      used.push('rxFree', address, 'aborted', 'bad-pointer');
    }
    return undefined;
  }
}
