import { type ByteWriter, type Frame, frameFlags, MAX_FD_BYTES } from '@canloom/codecs';
import { FrameSource, RECENT_FRAMES } from './layout.js';

/** An id with its flags and DLC, as a block has defined it. */
interface Header {
  readonly code: number;
  readonly number: number;
  readonly latestData: Uint8Array;
}

const codeOf = (frame: Frame): number => frameFlags(frame) | (frame.dlc << 8);

/** Writes the frames of a block, each once for all the events that carry it. */
export class FramePacker {
  readonly #headers = new Map<number, Header>();
  #defined = 0;
  #count = 0;
  /** The number in its block of the frame that was named last. */
  named = -1;
  // Copies, because whoever is given a frame can write to its data.
  readonly #ids = new Int32Array(RECENT_FRAMES);
  readonly #codes = new Int32Array(RECENT_FRAMES);
  readonly #data = new Uint8Array(RECENT_FRAMES * MAX_FD_BYTES);

  constructor(
    private readonly ids: ByteWriter,
    private readonly data: ByteWriter,
  ) {}

  /** Returns its `FrameSource`. */
  add(frame: Frame): number {
    const code = codeOf(frame);
    if (this.named >= 0 && this.#holds(this.named, frame, code)) return FrameSource.Same;
    for (let back = 1; back <= RECENT_FRAMES && back <= this.#count; back++) {
      if (!this.#holds(this.#count - back, frame, code)) continue;
      this.named = this.#count - back;
      return FrameSource.New + back;
    }
    return this.addNew(frame);
  }

  /** Without a search, which for a frame that is being queued would only make more shapes. */
  addNew(frame: Frame): number {
    const { id, data } = frame;
    const code = codeOf(frame);
    let header = this.#headers.get(id);
    this.ids.uint(header?.code === code ? header.number : this.#defined);
    if (header?.code !== code) {
      header = { code, number: this.#defined++, latestData: new Uint8Array(data.length) };
      this.#headers.set(id, header);
      this.ids.frameHeader(frame);
    }
    const { latestData } = header;
    this.data.xored(data, latestData);
    const slot = (this.named = this.#count++) % RECENT_FRAMES;
    this.#ids[slot] = id;
    this.#codes[slot] = code;
    for (let index = 0; index < data.length; index++) {
      this.#data[slot * MAX_FD_BYTES + index] = latestData[index] = data[index]!;
    }
    return FrameSource.New;
  }

  /** For the next block, which stands alone. */
  forget(): void {
    this.#headers.clear();
    this.#defined = this.#count = 0;
    this.named = -1;
  }

  #holds(number: number, { id, data }: Frame, code: number): boolean {
    const slot = number % RECENT_FRAMES;
    if (this.#ids[slot] !== id || this.#codes[slot] !== code) return false;
    for (let index = 0; index < data.length; index++) {
      if (this.#data[slot * MAX_FD_BYTES + index] !== data[index]) return false;
    }
    return true;
  }
}
