import { DESCRIPTOR_BYTES, hex, Memory } from '@canloom/codecs';
import { MEMORY_BYTES, NULL_BYTES, SHADOW_START, STACK_END } from '../image/layout.js';
import { Fault } from './crash.js';

/** Shadow bytes, as the compiler and the runtime write them. */
const Poison = { RxFrame: 0xf7, Static: 0xf9, Heap: 0xfa };
const REGISTERS = { first: 0x4806_0000, end: 0x4806_2000 };
const MOST_TEXT = 1024;

/** A firmware's memory, and which of it may be used. */
export class Ram extends Memory {
  readonly view: DataView;

  constructor(
    buffer: ArrayBuffer,
    readonly rxFrame: number,
  ) {
    super(new Uint8Array(buffer));
    this.view = new DataView(buffer);
  }

  /** Returns the address. Throws unless firmware may use all these bytes. `what` begins the complaint. */
  check(pointer: number, size: number, what: string): number {
    const address = pointer >>> 0;
    const flaw = size === 0 ? undefined : this.flawOf(address, size >>> 0);
    if (flaw !== undefined) throw new Fault(`${what} ${flaw}`);
    return address;
  }

  flawOf(address: number, size: number): string | undefined {
    if (address < NULL_BYTES) return 'goes through a null pointer';
    if (address < STACK_END || address + size > MEMORY_BYTES) {
      const isRegister = address >= REGISTERS.first && address < REGISTERS.end;
      const mend = isRegister
        ? 'reach the CAN core with canloom_read32() and canloom_write32()'
        : 'it is a stray pointer, or a peripheral that this board has not';
      return `at 0x${hex(address, 8)} leaves the memory: ${mend}`;
    }
    for (let granule = address >>> 3; 8 * granule < address + size; granule++) {
      const usable = this.bytes[SHADOW_START + granule]!;
      if (usable === 0 || (usable < 8 && address + size <= 8 * granule + usable)) continue;
      return this.#overrun(usable < 8 ? this.bytes[SHADOW_START + granule + 1]! : usable);
    }
    return undefined;
  }

  /** An RX frame is valid only during its handler. */
  lendRxFrame(isLent: boolean): void {
    const first = SHADOW_START + this.rxFrame / 8;
    for (let granule = 0; granule < DESCRIPTOR_BYTES / 8; granule++)
      this.bytes[first + granule] = isLent ? 0 : Poison.RxFrame;
  }

  /** Up to its NUL. */
  text(pointer: number, most = MOST_TEXT): string {
    const bytes = this.bytes.subarray(pointer >>> 0, (pointer >>> 0) + most);
    const end = bytes.indexOf(0);
    return Buffer.from(end < 0 ? bytes : bytes.subarray(0, end)).toString();
  }

  #overrun(poison: number): string {
    if (poison === Poison.RxFrame)
      return 'uses an RX frame after its handler has returned: copy the frame there';
    if (poison === Poison.Heap) return 'overruns a block from malloc()';
    return `overruns a ${poison === Poison.Static ? 'static' : 'local'} variable`;
  }
}
