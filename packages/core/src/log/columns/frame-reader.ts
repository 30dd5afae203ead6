import { type ByteReader, type Frame, invalidArgument } from '@canloom/codecs';
import { RECENT_FRAMES } from './layout.js';

/** Reads the frames of a block, which are numbered from 0. */
export class FrameReader {
  count = 0;
  /** The latest frame of each header. */
  readonly #latest: Frame[] = [];
  readonly #recent = new Array<Frame | undefined>(RECENT_FRAMES).fill(undefined);

  constructor(
    private readonly ids: ByteReader,
    private readonly data: ByteReader,
  ) {}

  /** Reads on up to that one, which may also be one of the latest. */
  get(number: number): Frame {
    if (number < 0 || number < this.count - RECENT_FRAMES)
      throw invalidArgument('an event names a frame that is not there');
    while (this.count <= number) this.#recent[this.count++ % RECENT_FRAMES] = this.#read();
    return this.#recent[number % RECENT_FRAMES]!;
  }

  #read(): Frame {
    const number = this.ids.uint();
    const before = number === this.#latest.length ? this.ids.frameHeader() : this.#latest[number];
    if (before === undefined) throw invalidArgument(`there is no frame header ${number}`);
    const { id, extended, remote, fd, brs, esi, dlc } = before;
    return (this.#latest[number] = {
      id,
      extended,
      remote,
      fd,
      brs,
      esi,
      dlc,
      data: this.data.xored(before.data),
    });
  }
}
