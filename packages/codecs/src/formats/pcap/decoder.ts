import { CanloomError } from '../../values/errors.js';
import { ByteQueue, magicOf, MAX_RECORD_BYTES } from '../byte-queue.js';
import { BATCH_SIZE, damage, type Finding, type RecordDecoder, unreadable } from '../reading.js';
import { FILE_HEADER_BYTES, FileField, Magic, RECORD_HEADER_BYTES, RecordField } from './layout.js';
import { carriesCan, PacketReader } from './packet.js';

const MAGICS: readonly number[] = Object.values(Magic);
const SWAPPED_MAGICS = [0xd4c3_b2a1, 0x4d3c_b2a1];

export function startsWithPcapMagic(head: Uint8Array): boolean {
  return [...MAGICS, ...SWAPPED_MAGICS].includes(magicOf(head));
}

/** Reads one pcap capture. Records have no mark to find them by, so damage ends it. */
export class PcapDecoder implements RecordDecoder {
  readonly #queue = new ByteQueue();
  readonly #packets = new PacketReader(this.#queue);
  #linkType: number | undefined;
  #tickNs = 1000;
  #lost = false;

  end(): boolean {
    return !this.#lost && this.#queue.length > 0;
  }

  push(chunk: Uint8Array): void {
    if (!this.#lost) this.#queue.push(chunk);
  }

  next(): Finding[] | undefined {
    const linkType = (this.#linkType ??= this.#readHeader());
    if (linkType === undefined) return undefined;
    const queue = this.#queue;
    const packets = this.#packets;
    const word = (at: number): number =>
      queue.view.getUint32(queue.start + at, packets.littleEndian);
    const found: Finding[] = [];
    while (!this.#lost && found.length < BATCH_SIZE && queue.length >= RECORD_HEADER_BYTES) {
      const size = word(RecordField.Captured);
      this.#lost = size === 0 || size > MAX_RECORD_BYTES;
      if (this.#lost) found.push(damage(queue.offset, `a record claims ${size} bytes`));
      if (this.#lost || queue.length < RECORD_HEADER_BYTES + size) break;
      packets.maker.setTime(word(RecordField.Seconds), word(RecordField.Fraction) * this.#tickNs);
      try {
        const entry = packets.read(linkType, queue.start + RECORD_HEADER_BYTES, size);
        if (entry) found.push(entry);
      } catch (error) {
        found.push(unreadable(queue.offset, error));
      }
      queue.drop(RECORD_HEADER_BYTES + size);
    }
    return found.length > 0 ? found : undefined;
  }

  /** Gives the link type, once the header has come. */
  #readHeader(): number | undefined {
    const { bytes, view, length } = this.#queue;
    if (length < FILE_HEADER_BYTES) return undefined;
    if (!startsWithPcapMagic(bytes)) {
      throw new CanloomError('invalid-log', 'it does not start with a pcap header');
    }
    const littleEndian = (this.#packets.littleEndian = !MAGICS.includes(magicOf(bytes)));
    if (view.getUint32(0, littleEndian) === Magic.Nanoseconds) this.#tickNs = 1;
    const linkType = view.getUint32(FileField.LinkType, littleEndian) & 0xffff;
    if (!carriesCan(linkType)) {
      const message = `its link type is ${linkType}, not SocketCAN (227) or Linux cooked (113, 276)`;
      throw new CanloomError('invalid-log', message);
    }
    this.#queue.drop(FILE_HEADER_BYTES);
    return linkType;
  }
}
