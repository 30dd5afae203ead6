import { hexDigit } from '../text/hex.js';

/** In characters. Far above the longest line of any log format. */
export const MAX_LINE_LENGTH = 4096;

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const POINT = 0x2e;
const ZERO = 0x30;
const MOST_WHOLE_DIGITS = 12;
const BILLIONTHS_BY_DECIMALS = Int32Array.from({ length: 10 }, (_, count) => 10 ** (9 - count));
const HEX_DIGITS = Int8Array.from({ length: 256 }, (_, code) => hexDigit(code));

/**
 * Walks the bytes of whole lines, the last of which has its line end too. Only `nextLine` passes a
 * line end, so no step has to look out for the end of the bytes.
 */
export class LineCursor {
  at = 0;
  /** What `seconds` found. */
  whole = 0;
  wholeDigits = 0;
  billionths = 0;
  #lineStart = 0;

  constructor(readonly bytes: Uint8Array) {}

  get lineStart(): number {
    return this.#lineStart;
  }

  /** Whether the line ends here, and is within the limit. */
  get isAtLineEnd(): boolean {
    const code = this.bytes[this.at];
    return (code === LF || code === CR) && this.at - this.#lineStart <= MAX_LINE_LENGTH;
  }

  /** Goes to the end of the line, and gives that place. */
  skipRest(): number {
    const { bytes } = this;
    let { at } = this;
    while (bytes[at] !== LF && bytes[at] !== CR) at++;
    return (this.at = at);
  }

  /** Passes the line end that is here: LF, CR, CRLF, or the CRCRLF of a file converted twice. */
  nextLine(): void {
    const { bytes, at } = this;
    let next = at + 1;
    if (bytes[at] === CR && next < bytes.length) {
      if (bytes[next] === LF) next++;
      else if (bytes[next] === CR && bytes[next + 1] === LF) next += 2;
    }
    this.at = this.#lineStart = next;
  }

  /** Passes this character, if it is next. */
  take(code: number): boolean {
    if (this.bytes[this.at] !== code) return false;
    this.at++;
    return true;
  }

  /** Whether these characters were next. It may have passed some of them if not. */
  takeAll(codes: readonly number[]): boolean {
    for (let index = 0; index < codes.length; index++) if (!this.take(codes[index]!)) return false;
    return true;
  }

  /** Passes hex digits, and says whether there were any. */
  hexWord(): boolean {
    const { bytes, at: start } = this;
    let at = start;
    while (HEX_DIGITS[bytes[at]!]! >= 0) at++;
    return (this.at = at) > start;
  }

  /** Whether there were any. */
  spaces(): boolean {
    const { bytes, at: start } = this;
    let at = start;
    while (bytes[at] === SPACE) at++;
    return (this.at = at) > start;
  }

  /** -1 if there is no digit. */
  decimal(): number {
    const { bytes, at: start } = this;
    let at = start;
    let value = 0;
    for (let digit; (digit = bytes[at]! - ZERO) >= 0 && digit <= 9; at++) {
      value = value * 10 + digit;
    }
    return (this.at = at) > start ? value : -1;
  }

  /** Negative unless there are 1 to 8 digits, for a value under 2^31. */
  hex(): number {
    const { bytes, at: start } = this;
    let at = start;
    let value = 0;
    for (let digit; (digit = HEX_DIGITS[bytes[at]!]!) >= 0; at++) value = (value << 4) | digit;
    return (this.at = at) > start && at - start <= 8 ? value : -1;
  }

  /** Negative if no hex digit is next. */
  hexDigit(): number {
    const digit = HEX_DIGITS[this.bytes[this.at]!]!;
    if (digit >= 0) this.at++;
    return digit;
  }

  /** Reads digits, a point and 1 to 9 more digits into `whole` and `billionths`, if they are next. */
  seconds(): boolean {
    const start = this.at;
    this.whole = this.decimal();
    this.wholeDigits = this.at - start;
    if (this.whole < 0 || this.wholeDigits > MOST_WHOLE_DIGITS || !this.take(POINT)) return false;
    const point = this.at;
    const fraction = this.decimal();
    if (fraction < 0 || this.at - point > 9) return false;
    this.billionths = fraction * BILLIONTHS_BY_DECIMALS[this.at - point]!;
    return true;
  }

  /** Reads pairs of hex digits until there are no more or `into` is full, and gives their number. */
  hexPairs(into: Uint8Array): number {
    const { bytes } = this;
    let { at } = this;
    let count = 0;
    for (let high; count < into.length && (high = HEX_DIGITS[bytes[at]!]!) >= 0; at += 2) {
      const low = HEX_DIGITS[bytes[at + 1]!]!;
      if (low < 0) break;
      into[count++] = (high << 4) | low;
    }
    this.at = at;
    return count;
  }

  /** This many bytes, each a space and two hex digits, if they are next. */
  spacedBytes(count: number): Uint8Array | undefined {
    const { bytes } = this;
    let { at } = this;
    if (at + 3 * count >= bytes.length) return undefined;
    const data = new Uint8Array(count);
    for (let index = 0; index < count; index++, at += 3) {
      const byte = (HEX_DIGITS[bytes[at + 1]!]! << 4) | HEX_DIGITS[bytes[at + 2]!]!;
      if (bytes[at] !== SPACE || byte < 0) return undefined;
      data[index] = byte;
    }
    this.at = at;
    return data;
  }
}
