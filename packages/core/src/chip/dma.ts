import { type Memory, mend, protect } from '@canloom/codecs';
import { Interrupt } from '../terms/interrupts.js';
import { Control, MEMORY_ADDRESS, Register } from '../terms/registers.js';
import type { InterruptUnit } from './interrupt-unit.js';
import type { RegisterFile } from './register-file.js';

/** The base register of the memory that the core reads, or writes. Its ECC register comes next. */
export type Region = typeof Register.R_BASE_ADDR | typeof Register.W_BASE_ADDR;

/** The core's access to the driver buffer, with its bounds and check bytes. */
export class Dma {
  constructor(
    public memory: Memory,
    private readonly registers: RegisterFile,
    private readonly interrupts: InterruptUnit,
  ) {}

  get eccEnabled(): boolean {
    return !this.registers.has(Register.CONTROL, Control.EccOff);
  }

  /** Whether these bytes, and their check bytes if ECC is on, lie in the driver buffer. */
  reaches(region: Region, address: number, length: number): boolean {
    if (address < this.registers.get(region)) return false;
    if (!this.contains(address - MEMORY_ADDRESS, length)) return false;
    return !this.eccEnabled || this.contains(this.#checkOffset(region, address), length / 4);
  }

  contains(offset: number, length: number): boolean {
    return offset >= 0 && offset + length <= this.memory.bytes.length;
  }

  /** Mends single flipped bits in place. False if a word is beyond mending. */
  verify(region: Region, address: number, length: number): boolean {
    if (!this.eccEnabled) return true;
    const checkOffset = this.#checkOffset(region, address);
    const result = mend(this.memory, address - MEMORY_ADDRESS, length, checkOffset);
    if (result === 'mended') this.interrupts.raise(Interrupt.FIXED);
    if (result === 'broken') this.interrupts.raise(Interrupt.CANNOT_FIX);
    return result !== 'broken';
  }

  protect(region: Region, address: number, length: number): void {
    if (!this.eccEnabled) return;
    protect(this.memory, address - MEMORY_ADDRESS, length, this.#checkOffset(region, address));
  }

  #checkOffset(region: Region, address: number): number {
    const wordIndex = (address - this.registers.get(region)) >>> 2;
    return this.registers.get(region + 4) + wordIndex - MEMORY_ADDRESS;
  }
}
