import { idFits } from '../formats/entry-maker.js';
import { MAX_DLC } from '../frame/dlc.js';
import { createFrame, dataLength, type Frame } from '../frame/frame.js';
import { type CanloomError, invalidArgument } from '../values/errors.js';

const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

const endsEarly = (): CanloomError => invalidArgument('a record ends too early');

/** Reads what `ByteWriter` wrote. Throws a `CanloomError` rather than read past the end. */
export class ByteReader {
  readonly #bytes: Uint8Array;
  #position = 0;
  #end: number;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
    this.#end = bytes.length;
  }

  get done(): boolean {
    return this.#position === this.#end;
  }

  byte(): number {
    if (this.#position === this.#end) throw endsEarly();
    return this.#bytes[this.#position++]!;
  }

  uint(): number {
    const first = this.byte();
    return first <= 0x7f ? first : this.#longUint(first);
  }

  text(): string {
    return decoder.decode(this.sized());
  }

  /** Bytes that are preceded by their length. */
  sized(): Uint8Array {
    const start = this.#advance(this.uint());
    return this.#bytes.subarray(start, this.#position);
  }

  /** The member of `list` whose index comes next. */
  oneOf<T>(list: readonly T[]): T {
    const index = this.uint();
    if (index >= list.length) throw invalidArgument(`code ${index} is out of range`);
    return list[index]!;
  }

  frame(): Frame {
    const frame = this.frameHeader();
    const data = frame.data as Uint8Array;
    const start = this.#advance(data.length);
    for (let index = 0; index < data.length; index++) data[index] = this.#bytes[start + index]!;
    return frame;
  }

  /** As many bytes as `other` has, XORed with those. */
  xored(other: Readonly<Uint8Array>): Uint8Array {
    const [bytes, start] = [this.#bytes, this.#advance(other.length)];
    const data = new Uint8Array(other.length);
    for (let index = 0; index < data.length; index++)
      data[index] = bytes[start + index]! ^ other[index]!;
    return data;
  }

  /** A frame without its data, for which it has zeros. */
  frameHeader(): Frame {
    const flags = this.byte();
    const id = this.uint();
    const dlc = this.byte();
    const extended = (flags & 1) !== 0;
    const remote = (flags & 2) !== 0;
    const fd = (flags & 4) !== 0;
    const brs = (flags & 8) !== 0;
    const esi = (flags & 16) !== 0;
    const length = dataLength(Math.min(dlc, MAX_DLC), remote, fd);
    const data = new Uint8Array(length);
    const frame = { id, extended, remote, fd, brs, esi, dlc, data };
    const fits = idFits(id, extended) && dlc <= MAX_DLC;
    // createFrame() says what is wrong, but would copy each good frame once more.
    return fits && !(fd ? remote : brs || esi) ? frame : createFrame(frame);
  }

  /** Confines reading to a stretch that is preceded by its length. Stretches do not nest. */
  beginSized(): void {
    const start = this.#advance(this.uint());
    this.#end = this.#position;
    this.#position = start;
  }

  /** Skips what is left of the stretch. */
  endSized(): void {
    this.#position = this.#end;
    this.#end = this.#bytes.length;
  }

  #longUint(first: number): number {
    let value = first & 0x7f;
    // Up to 28 bits, integer arithmetic does.
    for (let shift = 7; shift < 28; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte <= 0x7f) return value;
    }
    for (let scale = 2 ** 28; scale <= 2 ** 49; scale *= 0x80) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      // A small integer that went through a float would stay boxed in every event that holds it.
      if (byte <= 0x7f) return value <= 0x7fffffff ? value | 0 : value;
    }
    throw invalidArgument('a number is too long');
  }

  #advance(count: number): number {
    const start = this.#position;
    if (count > this.#end - start) throw endsEarly();
    this.#position += count;
    return start;
  }
}
