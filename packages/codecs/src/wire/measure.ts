import { baseId, type Frame, idExtension } from '../frame/frame.js';
import { type Crc, CRC_15 } from './crc.js';
import {
  fdCrc,
  fdCrcStart,
  type FdFormat,
  FIXED_STUFF_GROUP,
  STUFF_COUNT_BITS,
  STUFF_RUN,
  stuffCountField,
  TRAILER_BITS,
} from './format.js';

/** What `encodeWire` would give, without the bits themselves. */
export interface WireMeasure {
  readonly crc: number;
  readonly sbc: number;
  /** Bit times at the nominal rate, from SOF to the end of EOF. */
  readonly nominalBits: number;
  /** Bit times at the data rate; 0 without BRS. */
  readonly dataBits: number;
}

/*
 * The fast path: stuffing and CRC go up to a byte at a time, through tables.
 *
 * A stuffing state is `run << 1 | last level`. A stuff bit is inserted only when the next bit comes,
 * which is what the end of an FD frame's data needs. The table's index is the state, then the chunk
 * with a 1 above it to mark its width. An entry is `stuffed bits << 8 | bits added << 4 | next state`.
 */
const IDLE_STATE = 1;
const CHUNK_SPACE = 9;
const STUFFING = buildStuffingTable();

function buildStuffingTable(): Int32Array {
  const table = new Int32Array(((STUFF_RUN + 1) * 2) << CHUNK_SPACE);
  for (let index = 0; index < table.length; index++) {
    const chunk = index & ((1 << CHUNK_SPACE) - 1);
    let level = (index >>> CHUNK_SPACE) & 1;
    let run = index >>> (CHUNK_SPACE + 1);
    let stuffed = 0;
    let added = 0;
    for (let shift = 30 - Math.clz32(chunk); shift >= 0; shift--) {
      if (run === STUFF_RUN) {
        level ^= 1;
        run = 1;
        stuffed = (stuffed << 1) | level;
        added++;
      }
      const bit = (chunk >>> shift) & 1;
      run = bit === level ? run + 1 : 1;
      level = bit;
      stuffed = (stuffed << 1) | bit;
    }
    table[index] = (stuffed << 8) | (added << 4) | (run << 1) | level;
  }
  return table;
}

class Tally {
  state = IDLE_STATE;
  contentBits = 0;
  stuffBits = 0;

  constructor(
    readonly algorithm: Crc,
    public crc: number,
    readonly crcCoversStuffBits: boolean,
  ) {}

  get length(): number {
    return this.contentBits + this.stuffBits;
  }

  /** Adds a chunk of one to eight bits. */
  add(bits: number, count: number): void {
    const entry = STUFFING[(this.state << CHUNK_SPACE) | (1 << count) | bits]!;
    const added = (entry >>> 4) & 0xf;
    this.state = entry & 0xf;
    this.contentBits += count;
    this.stuffBits += added;
    this.crc = this.crcCoversStuffBits
      ? this.algorithm.addBits(this.crc, entry >>> 8, count + added)
      : this.algorithm.addBits(this.crc, bits, count);
  }

  /** From SOF up to, but without, FDF. */
  addArbitration(frame: Frame): void {
    const base = baseId(frame);
    const remote = frame.remote ? 1 : 0;
    this.add(base >>> 4, 8);
    if (!frame.extended) return this.add(((base & 0xf) << 2) | (remote << 1), 6);
    const extension = idExtension(frame);
    this.add(((base & 0xf) << 4) | 0b1100 | (extension >>> 16), 8);
    this.add((extension >>> 8) & 0xff, 8);
    this.add(extension & 0xff, 8);
    this.add(remote, 1);
  }

  addData(data: Uint8Array): void {
    const { algorithm, crcCoversStuffBits } = this;
    let { state, stuffBits, crc } = this;
    // As `add` for each byte, with the sums in variables: this is most of a frame.
    for (let index = 0; index < data.length; index++) {
      const byte = data[index]!;
      const entry = STUFFING[(state << CHUNK_SPACE) | 0x100 | byte]!;
      const added = (entry >>> 4) & 0xf;
      state = entry & 0xf;
      stuffBits += added;
      crc = crcCoversStuffBits
        ? algorithm.addBits(crc, entry >>> 8, 8 + added)
        : algorithm.addBits(crc, byte, 8);
    }
    this.state = state;
    this.stuffBits = stuffBits;
    this.crc = crc;
    this.contentBits += 8 * data.length;
  }
}

export function measureFrame(frame: Frame, format: FdFormat = 'iso'): WireMeasure {
  return frame.fd ? measureFd(frame, format) : measureClassic(frame);
}

function measureClassic(frame: Frame): WireMeasure {
  const tally = new Tally(CRC_15, 0, false);
  tally.addArbitration(frame);
  tally.add(frame.dlc, frame.extended ? 6 : 5);
  tally.addData(frame.data);
  const { crc } = tally;
  tally.add(crc >>> 8, 7);
  tally.add(crc & 0xff, 8);
  const lastStuffBit = tally.state >>> 1 === STUFF_RUN ? 1 : 0;
  return { crc, sbc: 0, nominalBits: tally.length + lastStuffBit + TRAILER_BITS, dataBits: 0 };
}

function measureFd(frame: Frame, format: FdFormat): WireMeasure {
  const algorithm = fdCrc(frame.data.length);
  const tally = new Tally(algorithm, fdCrcStart(algorithm, format), true);
  tally.addArbitration(frame);
  tally.add(frame.brs ? 0b101 : 0b100, 3);
  const throughBrs = tally.length;
  tally.add((frame.esi ? 0x10 : 0) | frame.dlc, 5);
  tally.addData(frame.data);

  const countBits = format === 'iso' ? STUFF_COUNT_BITS : 0;
  const sbc = countBits > 0 ? stuffCountField(tally.stuffBits) : 0;
  const crc = algorithm.addBits(tally.crc, sbc, countBits);
  const checkBits = countBits + algorithm.width;
  const total = tally.length + checkBits + Math.ceil(checkBits / FIXED_STUFF_GROUP) + TRAILER_BITS;
  // The rate changes at the sample points of BRS and of the CRC delimiter. Whatever those are, the
  // two mixed bits add up to one bit time of each rate.
  const dataBits = frame.brs ? total - throughBrs - TRAILER_BITS + 1 : 0;
  return { crc, sbc, nominalBits: total - dataBits, dataBits };
}

/** From SOF to the end of EOF, without the intermission. */
export function frameDurationNs(
  wire: WireMeasure,
  nominalBitNs: number,
  dataBitNs: number,
): number {
  return wire.nominalBits * nominalBitNs + wire.dataBits * dataBitNs;
}
