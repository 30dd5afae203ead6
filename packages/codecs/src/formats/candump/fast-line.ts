import { readBytes } from '../../frame/bytes.js';
import { MAX_CLASSIC_BYTES, MAX_FD_BYTES } from '../../frame/dlc.js';
import type { Frame } from '../../frame/frame.js';
import { BRS_FLAG, ESI_FLAG } from '../../frame/cansend.js';
import { classicFrame, type Direction, fdFrame, idFits } from '../entry-maker.js';
import type { LineCursor } from '../line-cursor.js';

const HASH = 0x23;
const OPEN = 0x28;
const CLOSE = 0x29;
const DELETE = 0x7f;
const LETTER_R = 0x52;
const LETTER_T = 0x54;
const NAMES_KEPT = 64;
const LONGEST_NAME = 64;

/**
 * The fast path of `CandumpParser`, for a data frame as candump and python-can write it:
 * `(1.000000) can0 123#0102` or `123##1AABB`, perhaps with ` R` or ` T`.
 */
export class UsualCandumpLine {
  channel = '';
  direction: Direction;
  readonly #names = new Array<string>(NAMES_KEPT).fill('');
  readonly #data = new Uint8Array(MAX_FD_BYTES);

  /** Undefined for any other line. Leaves the time in the cursor. */
  read(cursor: LineCursor): Frame | undefined {
    if (!cursor.take(OPEN) || !cursor.seconds() || !cursor.take(CLOSE)) return undefined;
    if (!cursor.spaces() || !this.#readChannel(cursor) || !cursor.spaces()) return undefined;
    const idStart = cursor.at;
    const id = cursor.hex();
    const extended = cursor.at - idStart === 8;
    if (!extended && cursor.at - idStart !== 3) return undefined;
    if (!idFits(id, extended) || !cursor.take(HASH)) return undefined;
    const fd = cursor.take(HASH);
    const flags = fd ? cursor.hexDigit() : 0;
    const length = cursor.hexPairs(this.#data);
    this.direction = undefined;
    if (cursor.spaces()) {
      this.direction = cursor.take(LETTER_R) ? 'rx' : cursor.take(LETTER_T) ? 'tx' : undefined;
    }
    if (flags < 0 || !cursor.isAtLineEnd || (!fd && length > MAX_CLASSIC_BYTES)) return undefined;
    const data = readBytes(this.#data, 0, length);
    return fd
      ? fdFrame(id, extended, data, (flags & BRS_FLAG) !== 0, (flags & ESI_FLAG) !== 0)
      : classicFrame(id, extended, data);
  }

  /** A log has few names, so each string is made once and found again by a hash. */
  #readChannel(cursor: LineCursor): boolean {
    const { bytes, at: start } = cursor;
    let end = start;
    let hash = 0;
    for (let code; (code = bytes[end]!) > CLOSE && code < DELETE; end++) {
      hash = (hash * 5 + code) & (NAMES_KEPT - 1);
    }
    const length = end - start;
    if (length === 0 || length > LONGEST_NAME) return false;
    let name = this.#names[hash]!;
    let same = 0;
    while (same < name.length && name.charCodeAt(same) === bytes[start + same]) same++;
    if (same !== length || name.length !== length) {
      name = this.#names[hash] = String.fromCharCode(...bytes.subarray(start, end));
    }
    this.channel = name;
    cursor.at = end;
    return true;
  }
}
