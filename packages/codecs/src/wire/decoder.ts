import { CanloomError } from '../values/errors.js';
import { dataLength, type Frame, ID_EXTENSION_BITS, joinId } from '../frame/frame.js';
import { CRC_15, CRC_17, CRC_21 } from './crc.js';
import {
  type Bit,
  fdCrc,
  fdCrcStart,
  type FdFormat,
  FIXED_STUFF_GROUP,
  STUFF_COUNT_BITS,
  STUFF_RUN,
  stuffCountField,
  type WireField,
} from './format.js';

/** `done` and `crc-error` come with the last bit of the CRC field. */
export type DecodeStep = 'more' | 'done' | 'stuff-error' | 'form-error' | 'crc-error';

/** Reads one frame a bit at a time, from SOF through the CRC field, as a receiver does. */
export class WireDecoder {
  readonly #format: FdFormat | 'classic-only';
  #field: WireField | 'end' = 'sof';
  #bitsLeft = 1;
  #value = 0;
  #previous: Bit = 1;
  #run = 0;
  #stuffBits = 0;
  /** Bits until the next fixed stuff bit; undefined outside the CRC field of an FD frame. */
  #untilFixedStuff: number | undefined;
  // A receiver learns only from the DLC which CRC applies, so it keeps all three.
  #crc15 = 0;
  #crc17: number;
  #crc21: number;
  #checksPass = true;

  #id = 0;
  #extended = false;
  #remote = false;
  #hasFdf = false;
  #fd = false;
  #brs = false;
  #esi = false;
  #dlc = 0;
  #data = new Uint8Array(0);
  #dataIndex = 0;

  /** A `classic-only` receiver takes FDF for a reserved bit, and so misreads FD frames. */
  constructor(format: FdFormat | 'classic-only' = 'iso') {
    this.#format = format;
    const crcFormat = format === 'classic-only' ? 'iso' : format;
    this.#crc17 = fdCrcStart(CRC_17, crcFormat);
    this.#crc21 = fdCrcStart(CRC_21, crcFormat);
  }

  /** True from the moment a recessive BRS bit was read. */
  get switchedRate(): boolean {
    return this.#brs;
  }

  /** Its FDF bit was recessive, even if this receiver knows only classic frames. */
  get hasFdf(): boolean {
    return this.#hasFdf;
  }

  /** The next bit is the one after a recessive FDF. */
  get awaitsReserved(): boolean {
    return this.#fd && this.#field === 'reserved';
  }

  /** Whole once `push` has returned `done`. */
  get frame(): Frame {
    return {
      id: this.#id,
      extended: this.#extended,
      remote: this.#remote,
      fd: this.#fd,
      brs: this.#brs,
      esi: this.#esi,
      dlc: this.#dlc,
      data: this.#data,
    };
  }

  push(bit: Bit): DecodeStep {
    const repeats = bit === this.#previous;
    this.#previous = bit;
    if (this.#untilFixedStuff === 0) {
      this.#untilFixedStuff = FIXED_STUFF_GROUP;
      return repeats ? 'form-error' : 'more';
    }
    if (this.#untilFixedStuff !== undefined) {
      this.#untilFixedStuff--;
    } else if (this.#run === STUFF_RUN) {
      if (repeats) return 'stuff-error';
      this.#run = 1;
      this.#stuffBits++;
      this.#addToFdCrcs(bit);
      return this.#progress();
    } else {
      this.#run = repeats ? this.#run + 1 : 1;
    }
    return this.#takeContent(bit);
  }

  #takeContent(bit: Bit): DecodeStep {
    if (this.#field !== 'crc') {
      this.#crc15 = CRC_15.addBit(this.#crc15, bit);
      this.#addToFdCrcs(bit);
    }
    this.#value = (this.#value << 1) | bit;
    if (--this.#bitsLeft > 0) return 'more';
    const mustBeDominant = this.#field === 'sof' || (this.#field === 'reserved' && this.#fd);
    if (mustBeDominant && bit === 1) return 'form-error';
    this.#closeField(this.#value);
    return this.#progress();
  }

  #progress(): DecodeStep {
    const stuffBitDue = !this.#fd && this.#run === STUFF_RUN;
    if (this.#field !== 'end' || stuffBitDue) return 'more';
    return this.#checksPass ? 'done' : 'crc-error';
  }

  #addToFdCrcs(bit: Bit): void {
    this.#crc17 = CRC_17.addBit(this.#crc17, bit);
    this.#crc21 = CRC_21.addBit(this.#crc21, bit);
  }

  #closeField(value: number): void {
    switch (this.#field) {
      case 'sof':
        return this.#expect('id', 11);
      case 'id':
        this.#id = value;
        return this.#expect('rtr');
      // The bit after the base id turns out to have been SRR if IDE is set; RTR then comes again.
      case 'rtr':
        this.#remote = value === 1;
        return this.#expect(this.#extended ? 'fdf' : 'ide');
      case 'ide':
        this.#extended = value === 1;
        return this.#extended
          ? this.#expect('id-extension', ID_EXTENSION_BITS)
          : this.#expect('fdf');
      case 'id-extension':
        this.#id = joinId(this.#id, value, true);
        return this.#expect('rtr');
      case 'fdf':
        this.#hasFdf = value === 1;
        this.#fd = this.#hasFdf && this.#format !== 'classic-only';
        if (this.#fd) this.#remote = false;
        return this.#fd || this.#extended ? this.#expect('reserved') : this.#expect('dlc', 4);
      case 'reserved':
        return this.#fd ? this.#expect('brs') : this.#expect('dlc', 4);
      case 'brs':
        this.#brs = value === 1;
        return this.#expect('esi');
      case 'esi':
        this.#esi = value === 1;
        return this.#expect('dlc', 4);
      case 'dlc':
        this.#dlc = value;
        this.#data = new Uint8Array(dataLength(value, this.#remote, this.#fd));
        return this.#expectDataOrCrcField();
      case 'data':
        this.#data[this.#dataIndex++] = value;
        return this.#expectDataOrCrcField();
      case 'stuff-count':
        this.#checksPass = value === stuffCountField(this.#stuffBits);
        return this.#expect('crc', fdCrc(this.#data.length).width);
      default:
        this.#checksPass &&= value === this.#computedCrc();
        return this.#expect('end');
    }
  }

  #expectDataOrCrcField(): void {
    if (this.#dataIndex < this.#data.length) return this.#expect('data', 8);
    if (!this.#fd) return this.#expect('crc', CRC_15.width);
    this.#untilFixedStuff = 0;
    if (this.#format === 'iso') this.#expect('stuff-count', STUFF_COUNT_BITS);
    else this.#expect('crc', fdCrc(this.#data.length).width);
  }

  #computedCrc(): number {
    if (!this.#fd) return this.#crc15;
    return fdCrc(this.#data.length) === CRC_17 ? this.#crc17 : this.#crc21;
  }

  #expect(field: WireField | 'end', bits = 1): void {
    this.#field = field;
    this.#bitsLeft = bits;
    this.#value = 0;
  }
}

/** The frame in `bits`, from SOF through the CRC field. Throws at the first bit that breaks a rule. */
export function decodeWire(bits: readonly Bit[], format: FdFormat = 'iso'): Frame {
  const decoder = new WireDecoder(format);
  for (const [index, bit] of bits.entries()) {
    const step = decoder.push(bit);
    if (step === 'more') continue;
    if (step === 'done' && index === bits.length - 1) return decoder.frame;
    const problem = step === 'done' ? 'more bits follow the end' : step.replace('-', ' ');
    throw new CanloomError('invalid-argument', `${problem} at bit ${index}`);
  }
  throw new CanloomError('invalid-argument', `the frame is not over after ${bits.length} bits`);
}
