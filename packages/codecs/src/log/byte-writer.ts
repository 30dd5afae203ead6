import { writeBytes } from '../frame/bytes.js';
import { MAX_FD_BYTES } from '../frame/dlc.js';
import { type Frame, frameFlags } from '../frame/frame.js';

const encoder = new TextEncoder();
const LONGEST_UINT = 8;

/** Appends the event log's value types to a buffer that grows. */
export class ByteWriter {
  #bytes = new Uint8Array(1024);
  #length = 0;

  get length(): number {
    return this.#length;
  }

  /** Empties the writer. The result is valid until the next write. */
  take(): Uint8Array {
    const written = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    return written;
  }

  byte(value: number): void {
    if (this.#length === this.#bytes.length) this.#makeRoom(1);
    this.#bytes[this.#length++] = value;
  }

  /** Unsigned LEB128, up to 2^53. */
  uint(value: number): void {
    if (value <= 0x7f) this.byte(value);
    else this.#longUint(value);
  }

  bytes(bytes: Uint8Array): void {
    this.#makeRoom(bytes.length);
    if (bytes.length > MAX_FD_BYTES) this.#bytes.set(bytes, this.#length);
    else writeBytes(this.#bytes, this.#length, bytes);
    this.#length += bytes.length;
  }

  text(text: string): void {
    const bytes = encoder.encode(text);
    this.uint(bytes.length);
    this.bytes(bytes);
  }

  flags(first: boolean, second = false): void {
    this.byte((first ? 1 : 0) | (second ? 2 : 0));
  }

  frame(frame: Frame): void {
    this.frameHeader(frame);
    this.bytes(frame.data);
  }

  /** All of a frame but its data. */
  frameHeader(frame: Frame): void {
    this.byte(frameFlags(frame));
    this.uint(frame.id);
    this.byte(frame.dlc);
  }

  /** `data`, XORed with as many bytes of `other`. */
  xored(data: Readonly<Uint8Array>, other: Uint8Array): void {
    this.#makeRoom(data.length);
    const [bytes, start] = [this.#bytes, this.#length];
    for (let index = 0; index < data.length; index++)
      bytes[start + index] = data[index]! ^ other[index]!;
    this.#length += data.length;
  }

  /** Starts a stretch that is preceded by its length. Give the result to `endSized`. */
  beginSized(): number {
    this.byte(0);
    return this.#length;
  }

  endSized(start: number): void {
    const size = this.#length - start;
    if (size <= 0x7f) {
      this.#bytes[start - 1] = size;
      return;
    }
    const content = this.#bytes.slice(start, this.#length);
    this.#length = start - 1;
    this.uint(size);
    this.bytes(content);
  }

  #longUint(value: number): void {
    this.#makeRoom(LONGEST_UINT);
    const bytes = this.#bytes;
    let length = this.#length;
    let wide = value;
    for (; wide > 0x7fffffff; wide = Math.floor(wide / 0x80)) bytes[length++] = wide | 0x80;
    let rest = wide | 0;
    for (; rest > 0x7f; rest >>= 7) bytes[length++] = rest | 0x80;
    bytes[length] = rest;
    this.#length = length + 1;
  }

  #makeRoom(count: number): void {
    if (this.#length + count <= this.#bytes.length) return;
    const larger = new Uint8Array(2 * (this.#length + count));
    larger.set(this.#bytes);
    this.#bytes = larger;
  }
}
