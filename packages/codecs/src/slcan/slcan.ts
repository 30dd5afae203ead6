import {
  createFrame,
  dataLength,
  EXTENDED_ID_MASK,
  type Frame,
  STANDARD_ID_MASK,
} from '../frame/frame.js';
import { bytesToHex, hex, hexToBytes } from '../text/hex.js';

const CR = 0x0d;
const LF = 0x0a;
const BEL = 0x07;
/** A letter, 8 digits of id, the DLC, 64 bytes and a stamp. */
const LONGEST_LINE = 1 + 8 + 1 + 128 + 8;
const STAMP_PERIOD_MS = 60_000;

/** A CANdapter writes `x` for `T`. */
const FRAME_LINE =
  /^(?:([trdb])([\dA-Fa-f]{3})|([TRDBx])([\dA-Fa-f]{8}))([\dA-Fa-f])([\dA-Fa-f]*)$/;
/** What a peer that takes us for its adapter sends, and an adapter's version, serial number or flags. */
const COMMAND_LINE =
  /^(?:[COLFNVvPAE]|[SYZQUWXMAH][\dA-F]|F[\dA-F]{2}|[VvN]\w{4}|[SsyMm][\dA-Fa-f]{4,8})$/;

export type SlcanMessage =
  /** `stampMs` is the adapter's own, which wraps at 60,000. */
  | { readonly kind: 'frame'; readonly frame: Frame; readonly stampMs?: number }
  /** A bare CR is `ok`, `z` or `Z` is `frame-ok`, and BEL is `refused`. */
  | { readonly kind: 'ok' | 'frame-ok' | 'refused' }
  /** A version, which has no agreed form, may be either. The text of a long line is cut. */
  | { readonly kind: 'command' | 'bad'; readonly text: string };

/** One line, with its CR. SLCAN has no place for ESI. */
export function encodeSlcanFrame(frame: Frame): string {
  const letter = frame.fd ? (frame.brs ? 'b' : 'd') : frame.remote ? 'r' : 't';
  const head = frame.extended ? letter.toUpperCase() + hex(frame.id, 8) : letter + hex(frame.id, 3);
  return `${head}${hex(frame.dlc, 1)}${bytesToHex(frame.data)}\r`;
}

/** Reads an SLCAN stream, wherever its reads split. It holds one line at most, and no endless one. */
export class SlcanDecoder {
  #line = '';
  /** How long the stamp of the last data frame was. */
  #stampDigits = 0;

  push(chunk: Uint8Array): SlcanMessage[] {
    const messages: SlcanMessage[] = [];
    for (const byte of chunk) {
      if (byte === BEL) {
        messages.push({ kind: 'refused' });
      } else if (byte === CR || (byte === LF && this.#line !== '')) {
        messages.push(this.#parseLine(this.#line));
        this.#line = '';
      } else if (byte !== LF && this.#line.length <= LONGEST_LINE) {
        this.#line += String.fromCharCode(byte);
      }
    }
    return messages;
  }

  #parseLine(text: string): SlcanMessage {
    if (text === '') return { kind: 'ok' };
    if (text === 'z' || text === 'Z') return { kind: 'frame-ok' };
    const match = FRAME_LINE.exec(text);
    const message = match && this.#parseFrame(match);
    return message ?? { kind: COMMAND_LINE.test(text) ? 'command' : 'bad', text };
  }

  #parseFrame(match: RegExpExecArray): SlcanMessage | null {
    const extended = match[1] === undefined;
    const letter = match[1] ?? match[3]!.toLowerCase();
    const id = parseInt(match[2] ?? match[4]!, 16);
    const dlc = parseInt(match[5]!, 16);
    const [remote, brs] = [letter === 'r', letter === 'b'];
    const fd = brs || letter === 'd';
    const digits = match[6]!;
    const dataDigits = 2 * dataLength(dlc, remote, fd);
    // CANables and WeActs fill a remote frame with as many bytes as it asks for, which can look like a stamp.
    const isFilled = remote && digits.length === 2 * dlc && digits.length !== this.#stampDigits;
    const stamp = isFilled ? '' : digits.slice(dataDigits);
    // Eight digits are milliseconds to some adapters and microseconds to others, so they are passed over.
    const stampMs = stamp.length === 4 ? parseInt(stamp, 16) : undefined;
    const hasValidEnd =
      stampMs === undefined ? stamp === '' || stamp.length === 8 : stampMs < STAMP_PERIOD_MS;
    if (!hasValidEnd || digits.length < dataDigits) return null;
    if (id > (extended ? EXTENDED_ID_MASK : STANDARD_ID_MASK)) return null;
    if (!remote) this.#stampDigits = stamp.length;
    const data = hexToBytes(digits.slice(0, dataDigits));
    const frame = createFrame({ id, extended, remote, fd, brs, dlc, data });
    return stampMs === undefined ? { kind: 'frame', frame } : { kind: 'frame', frame, stampMs };
  }
}
