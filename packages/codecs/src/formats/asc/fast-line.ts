import { dlcToLength, MAX_CLASSIC_BYTES } from '../../frame/dlc.js';
import type { Frame } from '../../frame/frame.js';
import { classicFrame, type Direction, fdFrame, idFits } from '../entry-maker.js';
import { FD_TRAILER_FIELDS, VectorFlag } from '../vector-flags.js';
import type { LineCursor } from '../line-cursor.js';

const codeOf = (character: string): number => character.charCodeAt(0);
const FD_WORD = Array.from('CANFD', codeOf);
const TRAILER_WORDS = ['Length =', 'BitCount =', 'ID ='].map((word) => Array.from(word, codeOf));
const LETTER_R = codeOf('R');
const LETTER_T = codeOf('T');
const LOWER_D = codeOf('d');
const LOWER_X = codeOf('x');
const NINE = codeOf('9');
const MOST_CHANNELS = 255;

/**
 * The fast path of `AscParser`, for a data frame in hex with a number for its id:
 * `0.5 1 123 Rx d 1 FF`, perhaps with Vector's `Length = ...`, or a `CANFD` line without a name.
 */
export class UsualAscLine {
  channel = 0;
  direction: Direction;
  /** Of a `CANFD` line: it goes on past its flags word. */
  passedFlags = false;
  #id = 0;
  #extended = false;
  /** The id starts with a letter, so a trailer could show that it is a name. */
  #mayBeName = false;

  /** Undefined for any other line. Leaves the time in the cursor. */
  read(cursor: LineCursor): Frame | undefined {
    cursor.spaces();
    if (!cursor.seconds() || !cursor.spaces()) return undefined;
    return cursor.bytes[cursor.at] === FD_WORD[0] ? this.#fd(cursor) : this.#classic(cursor);
  }

  #classic(cursor: LineCursor): Frame | undefined {
    if (!this.#readChannel(cursor) || !this.#readId(cursor)) return undefined;
    if (!this.#readDirection(cursor) || !cursor.take(LOWER_D) || !cursor.spaces()) return undefined;
    const dlc = cursor.hexDigit();
    const data = dlc < 0 ? undefined : cursor.spacedBytes(Math.min(dlc, MAX_CLASSIC_BYTES));
    if (data === undefined) return undefined;
    if (!this.#passTrailer(cursor)) return undefined;
    return classicFrame(this.#id, this.#extended, data, dlc);
  }

  #fd(cursor: LineCursor): Frame | undefined {
    if (!cursor.takeAll(FD_WORD) || !cursor.spaces() || !this.#readChannel(cursor))
      return undefined;
    if (!this.#readDirection(cursor) || !this.#readId(cursor)) return undefined;
    const brs = cursor.decimal();
    const esi = cursor.spaces() ? cursor.decimal() : -1;
    const dlc = cursor.spaces() ? cursor.hexDigit() : -1;
    if (brs < 0 || brs > 1 || esi < 0 || esi > 1 || dlc < 0 || !cursor.spaces()) return undefined;
    const length = cursor.decimal();
    const data = length === dlcToLength(dlc, true) ? cursor.spacedBytes(length) : undefined;
    if (!data || !cursor.spaces()) return undefined;
    // The duration, unless it may be one more byte; then the count of bits.
    const start = cursor.at;
    const duration = cursor.decimal();
    if (cursor.at - start <= 2 && (duration !== 0 || cursor.at - start === 2)) return undefined;
    if (!cursor.spaces() || cursor.decimal() < 0 || !cursor.spaces()) return undefined;
    const flags = cursor.hex();
    const { Remote, Fd, Brs, Esi } = VectorFlag;
    if (flags < 0 || (flags & (Remote | Fd | Brs | Esi)) !== Fd + brs * Brs + esi * Esi) {
      return undefined;
    }
    let fields = 3;
    while (fields < FD_TRAILER_FIELDS && cursor.spaces() && cursor.hexWord()) fields++;
    this.passedFlags = fields > 3;
    cursor.spaces();
    if (!cursor.isAtLineEnd) return undefined;
    return fdFrame(this.#id, this.#extended, data, brs === 1, esi === 1);
  }

  #readChannel(cursor: LineCursor): boolean {
    const channel = cursor.decimal();
    if (channel < 0 || channel > MOST_CHANNELS) return false;
    this.channel = channel;
    return cursor.spaces();
  }

  #readId(cursor: LineCursor): boolean {
    this.#mayBeName = cursor.bytes[cursor.at]! > NINE;
    this.#id = cursor.hex();
    this.#extended = cursor.take(LOWER_X);
    return idFits(this.#id, this.#extended) && cursor.spaces();
  }

  #readDirection(cursor: LineCursor): boolean {
    this.direction = cursor.take(LETTER_R) ? 'rx' : cursor.take(LETTER_T) ? 'tx' : undefined;
    return this.direction !== undefined && cursor.take(LOWER_X) && cursor.spaces();
  }

  /** Whether the line ends, at once or after Vector's trailer. Not if that may hold the id. */
  #passTrailer(cursor: LineCursor): boolean {
    for (let index = 0; cursor.spaces() && !cursor.isAtLineEnd; index++) {
      const word = TRAILER_WORDS[index];
      if (!word || this.#mayBeName || !cursor.takeAll(word)) return false;
      if (!cursor.spaces() || cursor.decimal() < 0) return false;
      cursor.take(LOWER_X);
    }
    return cursor.isAtLineEnd;
  }
}
