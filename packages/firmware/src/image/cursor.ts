/** Reads the little-endian and LEB128 numbers that WebAssembly and DWARF are made of. */
export class Cursor {
  constructor(
    readonly bytes: Uint8Array,
    public offset = 0,
  ) {}

  get isDone(): boolean {
    return this.offset >= this.bytes.length;
  }

  take(length: number): Uint8Array {
    if (this.offset + length > this.bytes.length) throw new RangeError('a section ends too early');
    return this.bytes.subarray(this.offset, (this.offset += length));
  }

  fixed(length: number): number {
    return this.take(length).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  leb(isSigned = false): number {
    let [value, scale, byte] = [0, 1, 0x80];
    for (; byte & 0x80; scale *= 128) value += ((byte = this.fixed(1)) & 0x7f) * scale;
    return isSigned && byte & 0x40 ? value - scale : value;
  }

  /** Up to a NUL. */
  text(): string {
    const length = this.bytes.indexOf(0, this.offset) - this.offset;
    return Buffer.from(this.take(length + 1).subarray(0, length)).toString();
  }
}
