export const DESCRIPTOR_BYTES = 96;

/** The `frame_type` field of both descriptors. */
export const FrameType = { Classic: 1, Fd: 2 } as const;

/** One stretch of memory, as bytes and as little-endian words. */
export class Memory {
  readonly #view: DataView;

  constructor(readonly bytes: Uint8Array) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  word(offset: number): number {
    return this.#view.getUint32(offset, true);
  }

  setWord(offset: number, value: number): void {
    this.#view.setUint32(offset, value, true);
  }
}

/** The bit-field of `width` bits (up to 31) that starts at bit `shift`. */
export function field(word: number, shift: number, width: number): number {
  return (word >>> shift) & ((1 << width) - 1);
}

/** Rounded up to whole words. */
export function inWholeWords(bytes: number): number {
  return (bytes + 3) & ~3;
}
