import { type Memory, protect } from '@canloom/codecs';
import type { BufferLayout } from './buffer-layout.js';

export interface RegisterAccess {
  read(offset: number): number;
  write(offset: number, value: number): void;
}

/** All that the driver can reach of the core, but for the interrupt line: registers and memory. */
export class Hardware {
  eccEnabled = false;

  constructor(
    readonly registers: RegisterAccess,
    private readonly buffer: { readonly memory: Memory; readonly address: number },
    readonly layout: BufferLayout,
  ) {}

  get memory(): Memory {
    return this.buffer.memory;
  }

  /** Of the memory, as the core sees it. */
  get address(): number {
    return this.buffer.address;
  }

  /** Writes the check bytes for what the driver has just put in the buffer. */
  protect(offset: number, length: number): void {
    if (this.eccEnabled) protect(this.memory, offset, length, this.layout.checkBytes + offset / 4);
  }

  changeBits(offset: number, bits: number, set: boolean): void {
    const value = this.registers.read(offset);
    this.registers.write(offset, (set ? value | bits : value & ~bits) >>> 0);
  }
}
