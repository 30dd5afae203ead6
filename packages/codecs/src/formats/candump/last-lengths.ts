import type { Frame } from '../../frame/frame.js';

const PLACES = 4096;

/** How long the latest frame of each id was. In a table of fixed size, where ids may oust each other. */
export class LastLengths {
  readonly #keys = new Int32Array(PLACES);
  readonly #lengths = new Uint8Array(PLACES);

  /** Notes this frame, and gives the length of the one before it, or 0. */
  swap(channel: string, { id, extended, data }: Frame): number {
    const key = (Math.imul(extended ? ~id : id, 31) + channel.charCodeAt(channel.length - 1)) | 0;
    const place = (key ^ (key >> 16)) & (PLACES - 1);
    const before = this.#keys[place] === key ? this.#lengths[place]! : 0;
    this.#keys[place] = key;
    this.#lengths[place] = data.length;
    return before;
  }
}
