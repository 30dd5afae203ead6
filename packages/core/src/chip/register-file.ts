import { Register, REGISTER_SPACE_BYTES, RESET_RESOLUTION_NS } from '../terms/registers.js';

/** The stored words of one core. */
export class RegisterFile {
  readonly #words = new Uint32Array(REGISTER_SPACE_BYTES / 4);

  constructor() {
    this.reset();
  }

  get(offset: number): number {
    return this.#words[offset >>> 2]!;
  }

  /** Signed, because a word with bit 31 set would otherwise be boxed on its way out. */
  bits(offset: number): number {
    return this.#words[offset >>> 2]! | 0;
  }

  has(offset: number, bits: number): boolean {
    return (this.bits(offset) & bits) !== 0;
  }

  set(offset: number, value: number): void {
    this.#words[offset >>> 2] = value;
  }

  reset(): void {
    this.#words.fill(0);
    this.set(Register.TIMESTAMP_RESOLUTION, RESET_RESOLUTION_NS);
  }
}
