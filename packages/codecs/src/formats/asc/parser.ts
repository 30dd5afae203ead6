import { invalidArgument } from '../../values/errors.js';
import { lengthToDlc, MAX_CLASSIC_BYTES, MAX_DLC, MAX_FD_BYTES } from '../../frame/dlc.js';
import type { Frame } from '../../frame/frame.js';
import type { LogEntry } from '../../frame/log-entry.js';
import { quote } from '../../text/printable.js';
import { BUS_ERROR, classicFrame, EntryMaker, fdFrame, remoteFrame } from '../entry-maker.js';
import { UsualAscLine } from './fast-line.js';
import type { LineCursor } from '../line-cursor.js';
import { Fields } from '../fields.js';
import type { LineParser, Warn } from '../reading.js';
import { VectorFlag } from '../vector-flags.js';
import { parseAscDate } from './date.js';

const BASE_LINE = /^base\s+(hex|dec)\b(?:\s+timestamps\s+(relative))?/i;
const DATE_LINE = /^(?:date|begin\s+triggerblock)\b/i;
const REMARK = /^(?:\/\/|(?:no\s+)?internal\s+events|end\s+triggerblock|start\s+of\s+measurement)/i;
const TRAILER_ID = /\sID\s*=\s*(\d+)(x?)/i;
const LETTER_A = 0x61;
const LETTER_X = 0x78;
const MOST_CHANNELS = 0xffff;

/** Reads the lines of one Vector ASC log. */
export class AscParser implements LineParser {
  sawHeader = false;
  readonly #fields = new Fields();
  readonly #maker = new EntryMaker();
  readonly #usual = new UsualAscLine();
  #base = 16;
  #relative = false;
  #startMs: number | undefined;
  #seconds = 0;
  #nanoseconds = 0;
  #id = 0;
  #extended = false;

  constructor(private readonly warn: Warn) {}

  parseUsualLine(cursor: LineCursor): LogEntry | undefined {
    const frame = this.#base === 16 ? this.#usual.read(cursor) : undefined;
    if (frame === undefined) return undefined;
    this.#setTime(cursor);
    this.#maker.setChannelNumber(this.#usual.channel, 1);
    return this.#maker.entry(frame, this.#usual.direction);
  }

  parseLine(line: string): LogEntry | undefined {
    const fields = this.#fields;
    fields.splitWords(line);
    if (!fields.readDecimal(0)) {
      if (fields.count > 0) this.#readHeader(line.trim());
      return undefined;
    }
    this.#setTime(fields);
    if (fields.is(1, 'canfd')) return this.#fdLine(line);
    if (fields.number(1, 10) >= 0) return this.#classicLine(line);
    // Events of other buses, variables and chip states have a word in place of the channel.
    const isFrame = fields.direction(3) !== undefined && (fields.is(4, 'd') || fields.is(4, 'r'));
    if (fields.count === 1 || isFrame) throw fields.wrong(1, 'a channel');
    return undefined;
  }

  #readHeader(text: string): void {
    const base = BASE_LINE.exec(text);
    if (base) {
      this.sawHeader = true;
      this.#base = base[1]!.toLowerCase() === 'dec' ? 10 : 16;
      this.#relative = base[2] !== undefined;
    } else if (DATE_LINE.test(text)) {
      // Times count from the start of the measurement, not from that of a later trigger block.
      this.#startMs ??= parseAscDate(text);
      if (!/^date/i.test(text)) return;
      // A second date begins a file that was joined to the first.
      this.#startMs = parseAscDate(text) ?? this.#startMs;
      [this.#seconds, this.#nanoseconds] = [0, 0];
    } else if (!REMARK.test(text)) {
      throw invalidArgument(`${quote(text)} is not an ASC line such as "0.5 1 123 Rx d 1 FF"`);
    }
  }

  #setTime({ whole, billionths }: Fields | LineCursor): void {
    const startMs = (this.#startMs ??= 0);
    const startSeconds = Math.floor(startMs / 1000);
    this.#seconds = whole + (this.#relative ? this.#seconds : 0);
    this.#nanoseconds = billionths + (this.#relative ? this.#nanoseconds : 0);
    this.#maker.setTime(
      startSeconds + this.#seconds,
      (startMs - startSeconds * 1000) * 1e6 + this.#nanoseconds,
    );
  }

  /** time channel id direction d|r dlc bytes */
  #classicLine(line: string): LogEntry | undefined {
    const fields = this.#fields;
    this.#maker.setChannelNumber(fields.integer(1, 10, MOST_CHANNELS, 'a channel'), 1);
    if (fields.is(2, 'errorframe')) return this.#maker.entry(BUS_ERROR);
    const direction = fields.direction(3);
    if (direction === undefined) {
      const looksLikeFrame =
        fields.count === 2 || fields.is(4, 'd') || /^[\da-f]+x?$/i.test(fields.text(2));
      if (looksLikeFrame && !fields.is(3, 'txrq')) throw fields.wrong(3, 'Rx or Tx');
      return undefined;
    }
    this.#readId(2, line);
    return this.#maker.entry(this.#classicFrame(), direction);
  }

  #classicFrame(): Frame {
    const fields = this.#fields;
    if (fields.is(4, 'r')) {
      const dlc = fields.number(5, 16) < 0 ? 0 : this.#dlc(5, MAX_DLC);
      return remoteFrame(this.#id, this.#extended, dlc);
    }
    if (!fields.is(4, 'd')) throw fields.wrong(4, 'd or r');
    let dlc = this.#dlc(5, MAX_FD_BYTES);
    const data = fields.bytes(6, Math.min(dlc, MAX_CLASSIC_BYTES), this.#base);
    if (
      dlc <= MAX_CLASSIC_BYTES &&
      fields.length(6 + dlc) === 2 &&
      fields.number(6 + dlc, this.#base) >= 0
    ) {
      this.warn('a frame has more bytes than its DLC says: the rest are not read');
    }
    if (dlc > MAX_DLC) {
      this.warn('a classic frame has a DLC above 15: only its first 8 bytes are read');
      dlc = MAX_CLASSIC_BYTES;
    }
    return classicFrame(this.#id, this.#extended, data, dlc);
  }

  /** time CANFD channel direction id [name] brs esi dlc length bytes duration bits flags */
  #fdLine(line: string): LogEntry | undefined {
    const fields = this.#fields;
    this.#maker.setChannelNumber(fields.integer(2, 10, MOST_CHANNELS, 'a channel'), 1);
    if (fields.is(3, 'txrq')) return undefined;
    const direction = fields.direction(3);
    if (direction === undefined) throw fields.wrong(3, 'Rx or Tx');
    if (fields.is(4, 'errorframe')) return this.#maker.entry(BUS_ERROR, direction);
    this.#readId(4, line);
    return this.#maker.entry(this.#fdFrame(fields.number(5, 10) < 0 ? 6 : 5), direction);
  }

  #fdFrame(first: number): Frame {
    const fields = this.#fields;
    const brs = fields.integer(first, 10, 1, 'a BRS flag') === 1;
    const esi = fields.integer(first + 1, 10, 1, 'an ESI flag') === 1;
    const dlc = this.#dlc(first + 2, MAX_DLC);
    const length = fields.integer(first + 3, 10, MAX_FD_BYTES, 'a length up to 64');
    const data = fields.bytes(first + 4, length, this.#base);
    const flagsAt = first + 6 + length;
    const flags =
      flagsAt < fields.count ? fields.integer(flagsAt, 16, 2 ** 32, 'a flags word') : VectorFlag.Fd;
    if (flags & VectorFlag.Remote) return remoteFrame(this.#id, this.#extended, dlc);
    if (!(flags & VectorFlag.Fd) && length <= MAX_CLASSIC_BYTES) {
      const isLong = length === MAX_CLASSIC_BYTES && dlc > length;
      return classicFrame(this.#id, this.#extended, data, isLong ? dlc : length);
    }
    if (lengthToDlc(length) !== dlc)
      this.warn("an FD frame's DLC and length disagree: the length counts");
    // Some tools fill in the two columns and copy one flags word to every line.
    if (brs || esi) return fdFrame(this.#id, this.#extended, data, brs, esi);
    const { Brs, Esi } = VectorFlag;
    return fdFrame(this.#id, this.#extended, data, (flags & Brs) !== 0, (flags & Esi) !== 0);
  }

  /** One digit is hex in either base. */
  #dlc(index: number, max: number): number {
    const base = this.#fields.length(index) === 1 ? 16 : this.#base;
    return this.#fields.integer(index, base, max, 'a DLC');
  }

  #readId(index: number, line: string): void {
    const fields = this.#fields;
    this.#extended = fields.letter(index, fields.length(index) - 1) === LETTER_X;
    this.#id = fields.number(index, this.#base, 0, this.#extended ? 1 : 0);
    // A name such as ACC reads as hex, so the trailer goes first wherever it could be one.
    if (this.#id >= 0 && fields.letter(index, 0) < LETTER_A) return;
    const trailer = TRAILER_ID.exec(line);
    if (trailer) {
      this.#id = Number(trailer[1]);
      this.#extended = trailer[2] !== '';
    }
    if (this.#id < 0) throw fields.wrong(index, 'an id, and no "ID =" ends the line');
  }
}
