// What follows the id and the direction in a line of an ASC log.
import {
  dlcToLength,
  lengthToDlc,
  MAX_CLASSIC_BYTES,
  MAX_DLC,
  MAX_FD_BYTES,
} from '../../frame/dlc.js';
import type { Frame } from '../../frame/frame.js';
import { invalidArgument } from '../../values/errors.js';
import { classicFrame, fdFrame, remoteFrame } from '../entry-maker.js';
import type { Fields } from '../fields.js';
import type { Warn } from '../reading.js';
import { FD_TRAILER_FIELDS, VectorFlag } from '../vector-flags.js';

/** Reads the frames of one log, from the fields of each line in turn. */
export class AscFrames {
  base = 16;
  id = 0;
  extended = false;
  /** Whether the latest `CANFD` line went on past its flags word. */
  passedFlags = false;

  constructor(
    private readonly fields: Fields,
    private readonly warn: Warn,
  ) {}

  /** d|r dlc bytes */
  classic(first: number): Frame {
    const { fields, id, extended, base } = this;
    if (fields.is(first, 'r')) return this.#remote(first + 1);
    if (!fields.is(first, 'd')) throw fields.wrong(first, 'd or r');
    const start = first + 2;
    const present = fields.countBytes(start, base);
    if (present > MAX_CLASSIC_BYTES && this.#mayMean(first + 1, present)) {
      return fdFrame(id, extended, fields.lastBytes(start, present, base), false, false);
    }
    const dlc = this.#dlc(first + 1, MAX_FD_BYTES);
    if (present > MAX_CLASSIC_BYTES && dlc > MAX_CLASSIC_BYTES) {
      throw fields.wrong(first + 1, `the DLC or the length of ${present} bytes`);
    }
    const data = fields.lastBytes(start, Math.min(dlc, MAX_CLASSIC_BYTES), base);
    if (dlc <= MAX_DLC) return classicFrame(id, extended, data, dlc);
    this.warn('a classic frame has a DLC above 15, and only 8 bytes: it is read with a DLC of 8');
    return classicFrame(id, extended, data);
  }

  /** [name] brs esi [d] dlc length [d] bytes [duration bits flags ...] */
  fd(start: number, idCameFirst: boolean): Frame {
    const { fields, id, extended } = this;
    let at = fields.number(start, 10) < 0 ? start + 1 : start;
    const brs = fields.integer(at++, 10, 1, 'a BRS flag') === 1;
    const esi = fields.integer(at++, 10, 1, 'an ESI flag') === 1;
    if (fields.is(at, 'r')) return this.#remote(at + 1);
    if (this.#isMarkBeforeDlc(at, idCameFirst)) at++;
    const dlc = this.#dlc(at++, MAX_DLC);
    const length = fields.integer(at++, 10, MAX_FD_BYTES, 'a length up to 64');
    if (this.#isMarkBeforeData(at, length)) at++;
    const data = fields.bytes(at, length, this.base);
    const flags = this.#flags(at + length, length);
    if (flags & VectorFlag.Remote) {
      if (data.some((byte) => byte !== 0)) throw invalidArgument('a remote frame has data');
      return remoteFrame(id, extended, dlc);
    }
    if (!(flags & VectorFlag.Fd) && length <= MAX_CLASSIC_BYTES) {
      const isLong = length === MAX_CLASSIC_BYTES && dlc > length;
      return classicFrame(id, extended, data, isLong ? dlc : length);
    }
    if (lengthToDlc(length) !== dlc)
      this.warn("an FD frame's DLC and length disagree: the length counts");
    // Some tools fill in the two columns and copy one flags word to every line.
    if (brs || esi) return fdFrame(id, extended, data, brs, esi);
    const { Brs, Esi } = VectorFlag;
    return fdFrame(id, extended, data, (flags & Brs) !== 0, (flags & Esi) !== 0);
  }

  #remote(dlcAt: number): Frame {
    const hasDlc = this.fields.number(dlcAt, 16) >= 0;
    const dlc = hasDlc ? this.#dlc(dlcAt, MAX_DLC) : 0;
    this.fields.refuseData(hasDlc ? dlcAt + 1 : dlcAt);
    return remoteFrame(this.id, this.extended, dlc);
  }

  /** From the trailer at `at`, which must not be more data, nor have lent the data a field. */
  #flags(at: number, length: number): number {
    const { fields, base } = this;
    this.passedFlags = fields.count > at + 3;
    if (fields.number(at, 10) < 0) {
      fields.refuseData(at, length);
      return VectorFlag.Fd;
    }
    // No frame lasts so few nanoseconds that its duration looks like a byte.
    if (fields.isByte(at, base) && !fields.is(at, '0')) throw fields.leftOver(at, length);
    if (base === 16 && length > 1 && fields.is(at - 1, '0') && fields.length(at - length) === 2) {
      if (fields.count - at < FD_TRAILER_FIELDS) {
        throw invalidArgument(`the length says ${length} bytes, but there are fewer`);
      }
    }
    fields.refuseData(at + FD_TRAILER_FIELDS);
    if (at + 2 >= fields.count) return VectorFlag.Fd;
    return fields.integer(at + 2, 16, 2 ** 32, 'a flags word');
  }

  /** A `d` is also the DLC 13, so it is a mark only if a DLC and its length follow. */
  #isMarkBeforeDlc(at: number, idCameFirst: boolean): boolean {
    const { fields } = this;
    if (!fields.is(at, 'd')) return false;
    if (idCameFirst) return !fields.is(at + 1, '32');
    const length = fields.number(at + 2, 10);
    const isPlain = length > 0 && fields.text(at + 2) === String(length);
    return isPlain && !fields.is(at + 1, '32') && this.#mayMean(at + 1, length);
  }

  /** A `d` is also a byte, but not among bytes of two digits. */
  #isMarkBeforeData(at: number, length: number): boolean {
    if (!this.fields.is(at, 'd')) return false;
    for (let index = at + 1; index <= at + length && this.base === 16; index++) {
      if (this.fields.length(index) === 1) return false;
    }
    return length !== 1 || this.base === 10 || this.fields.isByte(at + 1, 16);
  }

  /** Writers give an FD frame's size as a DLC or as a length, in hex or in decimal. */
  #mayMean(index: number, length: number): boolean {
    if (length > MAX_FD_BYTES || dlcToLength(lengthToDlc(length), true) !== length) return false;
    return [10, 16].some((base) => {
      const size = this.fields.number(index, base);
      const isDlc = size >= 0 && size <= MAX_DLC;
      return size === length || (isDlc && dlcToLength(size, true) === length);
    });
  }

  /** In either base: 10 to 15 can only be decimal, and a letter only hex. */
  #dlc(index: number, max: number): number {
    const base = this.fields.number(index, 10) < 0 ? 16 : 10;
    return this.fields.integer(index, base, max, 'a DLC');
  }
}
