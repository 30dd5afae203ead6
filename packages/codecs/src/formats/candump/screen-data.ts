import { hex } from '../../text/hex.js';
import { quote } from '../../text/printable.js';
import { invalidArgument } from '../../values/errors.js';

/** The column of `-a`, between apostrophes, or with `-S` between backticks. */
const ASCII_COLUMN = /'(.{0,64})'$|\s`(.{0,64})`$/;
const SWAP_MARK = '`';

/** The bytes that candump shows on a terminal, as hex digits. With `-i` they are binary, and with `-S` reversed. */
export function readScreenData(shown: string, length: number): string {
  const ascii = ASCII_COLUMN.exec(shown);
  const isColumn = ascii && (ascii[1] ?? ascii[2]!).length <= length;
  const data = isColumn ? shown.slice(0, ascii.index) : shown.replace(/ERRORFRAME$/i, '');
  const parts = data.replace(/\s/g, '').split(SWAP_MARK);
  const digits = parts.reverse().join('');
  if (parts.length === 1 || parts.length === length) {
    if (digits.length === 2 * length) return digits;
    if (digits.length === 8 * length && /^[01]+$/.test(digits)) {
      return digits.replace(/.{8}/g, (bits) => hex(parseInt(bits, 2), 2));
    }
  }
  throw invalidArgument(`the length says ${length} bytes, but the data is ${quote(shown.trim())}`);
}
