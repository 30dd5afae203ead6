import { DESCRIPTOR_BYTES, type Memory, mend, protect } from '@canloom/codecs';
import { Interrupt } from '../terms/interrupts.js';
import type { Model } from '../terms/model.js';
import { Control, MEMORY_ADDRESS, Register } from '../terms/registers.js';
import type { InterruptUnit } from './interrupt-unit.js';
import type { RegisterFile } from './register-file.js';

/** The base register of the memory that the core reads, or writes. Its ECC register comes next. */
export type Region = typeof Register.R_BASE_ADDR | typeof Register.W_BASE_ADDR;

/** The core's access to the driver buffer, with its bounds and check bytes. */
export class Dma {
  /** Where the buffer lies in the core's address space. */
  address: number = MEMORY_ADDRESS;

  constructor(
    public memory: Memory,
    private readonly registers: RegisterFile,
    private readonly interrupts: InterruptUnit,
    private readonly model: Model,
  ) {}

  get eccEnabled(): boolean {
    return !this.registers.has(Register.CONTROL, Control.EccOff);
  }

  /** How much of a descriptor the core touches, if so many of its bytes are in use. */
  span(usedBytes: number): number {
    return this.model.sparesPadding ? usedBytes : DESCRIPTOR_BYTES;
  }

  /** Whether these bytes, and their check bytes if ECC is on, lie in the driver buffer. */
  reaches(region: Region, address: number, length: number): boolean {
    if (address < this.registers.get(region)) return false;
    if (!this.contains(address - this.address, length)) return false;
    return !this.eccEnabled || this.contains(this.#checkOffset(region, address), length / 4);
  }

  contains(offset: number, length: number): boolean {
    return offset >= 0 && offset + length <= this.memory.bytes.length;
  }

  /** Mends single flipped bits in place. Returns why these bytes cannot be read, if they cannot. */
  check(region: Region, address: number, length: number): 'bad-pointer' | 'ecc' | undefined {
    if (!this.reaches(region, address, length)) return 'bad-pointer';
    if (!this.eccEnabled) return undefined;
    const checkOffset = this.#checkOffset(region, address);
    const result = mend(this.memory, address - this.address, length, checkOffset);
    if (result === 'mended') this.interrupts.raise(Interrupt.FIXED);
    if (result !== 'broken') return undefined;
    this.interrupts.raise(Interrupt.CANNOT_FIX);
    return 'ecc';
  }

  /** The header first, since it says how many words of data follow. */
  checkDescriptor(
    region: Region,
    address: number,
    headerBytes: number,
    bytesUsed: (memory: Memory, offset: number) => number,
  ): 'bad-pointer' | 'ecc' | undefined {
    return (
      this.check(region, address, this.span(headerBytes)) ??
      this.check(region, address, this.span(bytesUsed(this.memory, address - this.address)))
    );
  }

  protect(region: Region, address: number, length: number): void {
    if (!this.eccEnabled) return;
    protect(this.memory, address - this.address, length, this.#checkOffset(region, address));
  }

  #checkOffset(region: Region, address: number): number {
    const wordIndex = (address - this.registers.get(region)) >>> 2;
    return this.registers.get(region + 4) + wordIndex - this.address;
  }
}
