import { invalidArgument } from '../../values/errors.js';
import type { LogEntry } from '../../frame/log-entry.js';
import { quoteLine } from '../../text/printable.js';
import { BUS_ERROR, EntryMaker } from '../entry-maker.js';
import { UsualAscLine } from './fast-line.js';
import type { LineCursor } from '../line-cursor.js';
import { Fields } from '../fields.js';
import type { LineParser, Warn } from '../reading.js';
import { parseAscDate } from './date.js';
import { AscFrames } from './frames.js';

const BASE_LINE = /^base\s+(hex|dec)\b(?:\s+timestamps\s+(relative))?/i;
const DATE_LINE = /^(?:date|begin\s+triggerblock)\b/i;
const REMARK = /^(?:\/\/|(?:no\s+)?internal\s+events|end\s+triggerblock|start\s+of\s+measurement)/i;
const FD_REMARK = /^\s*\S+\s+canfd\s+(?:start\s+of\s+measurement|\d+\s+(?:status|statistic):)/i;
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
  readonly #frames: AscFrames;
  #relative = false;
  #startMs: number | undefined;
  #seconds = 0;
  #nanoseconds = 0;
  /** This `CANFD` line ends at or before its flags word, and the one before it went on. */
  #lacksFlags = false;
  #sawBadDate = false;

  constructor(private readonly warn: Warn) {
    this.#frames = new AscFrames(this.#fields, warn);
  }

  parseUsualLine(cursor: LineCursor): LogEntry | undefined {
    const frame = this.#frames.base === 16 ? this.#usual.read(cursor) : undefined;
    if (frame === undefined) return undefined;
    if (frame.fd) this.#frames.passedFlags = this.#usual.passedFlags;
    this.#setTime(cursor);
    this.#maker.setChannelNumber(this.#usual.channel, 1);
    return this.#maker.entry(frame, this.#usual.direction);
  }

  parseLine(line: string): LogEntry | undefined {
    const fields = this.#fields;
    fields.splitWords(line);
    this.#lacksFlags = false;
    if (!fields.readDecimal(0)) {
      if (fields.count > 0) this.#readHeader(line.trim());
      return undefined;
    }
    this.#setTime(fields);
    if (fields.is(1, 'canfd')) return this.#fdLine(line);
    if (fields.number(1, 10) >= 0) return this.#classicLine(line);
    // Events of other buses, variables and chip states have a word in place of the channel.
    const isFrameFrom = (at: number): boolean =>
      fields.direction(at) !== undefined && (fields.is(at + 1, 'd') || fields.is(at + 1, 'r'));
    const isFrame = isFrameFrom(3) || (fields.is(1, 'can') && isFrameFrom(4));
    if (fields.count === 1 || isFrame) throw fields.wrong(1, 'a channel');
    if (fields.is(1, 'canxl')) this.warn('its CAN XL frames are not read');
    return undefined;
  }

  looksCut(): boolean {
    return this.#lacksFlags || this.#fields.endsInHalfAByte;
  }

  #readHeader(text: string): void {
    const base = BASE_LINE.exec(text);
    if (base) {
      this.sawHeader = true;
      this.#frames.base = base[1]!.toLowerCase() === 'dec' ? 10 : 16;
      this.#relative = base[2] !== undefined;
    } else if (DATE_LINE.test(text)) {
      this.#readDate(text);
    } else if (!REMARK.test(text)) {
      throw invalidArgument(`${quoteLine(text)} is not an ASC line such as "0.5 1 123 Rx d 1 FF"`);
    }
  }

  #readDate(text: string): void {
    // Times count from the start of the measurement, not from that of a later trigger block.
    // A second date begins a file that was joined to the first.
    const beginsFile = /^date/i.test(text);
    if (beginsFile) [this.#seconds, this.#nanoseconds] = [0, 0];
    else if (this.#startMs !== undefined) return;
    const startMs = parseAscDate(text);
    this.#startMs = startMs ?? this.#startMs;
    if (startMs !== undefined || this.#sawBadDate || !(beginsFile || /\d/.test(text))) return;
    this.#sawBadDate = true;
    this.warn(
      `the date in ${quoteLine(text)} cannot be read, and without one times count from 1970: write it as in "Tue Mar 5 14:10:11 2024"`,
    );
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
    return this.#maker.entry(this.#frames.classic(4), direction);
  }

  /** time CANFD channel direction id ..., where some writers have the id before the direction */
  #fdLine(line: string): LogEntry | undefined {
    const fields = this.#fields;
    const frames = this.#frames;
    if (FD_REMARK.test(line)) return undefined;
    this.#maker.setChannelNumber(fields.integer(2, 10, MOST_CHANNELS, 'a channel'), 1);
    if (fields.is(3, 'txrq') || fields.is(4, 'txrq')) return undefined;
    const direction = fields.direction(3) ?? fields.direction(4);
    if (direction === undefined) throw fields.wrong(3, 'Rx or Tx');
    const idCameFirst = fields.direction(3) === undefined;
    const idAt = idCameFirst ? 3 : 4;
    if (fields.is(idAt, 'errorframe')) return this.#maker.entry(BUS_ERROR, direction);
    this.#readId(idAt, line);
    const likePassedFlags = frames.passedFlags;
    const frame = frames.fd(5, idCameFirst);
    this.#lacksFlags = likePassedFlags && !frames.passedFlags;
    return this.#maker.entry(frame, direction);
  }

  #readId(index: number, line: string): void {
    const fields = this.#fields;
    const frames = this.#frames;
    frames.extended = fields.letter(index, fields.length(index) - 1) === LETTER_X;
    frames.id = fields.number(index, frames.base, 0, frames.extended ? 1 : 0);
    // A name such as ACC reads as hex, so the trailer goes first wherever it could be one.
    if (frames.id >= 0 && fields.letter(index, 0) < LETTER_A) return;
    const trailer = TRAILER_ID.exec(line);
    if (trailer) {
      frames.id = Number(trailer[1]);
      frames.extended = trailer[2] !== '';
    }
    if (frames.id < 0) throw fields.wrong(index, 'an id, and no "ID =" ends the line');
  }
}
