import { CanloomError, invalidArgument } from '../values/errors.js';
import { MAX_CLASSIC_BYTES } from './dlc.js';
import { createFrame, type Frame, type FrameInit, STANDARD_ID_MASK } from './frame.js';
import { bytesToHex, hex, hexDigit, hexToBytes } from '../text/hex.js';
import { quote } from '../text/printable.js';

export const BRS_FLAG = 1;
export const ESI_FLAG = 2;

/**
 * Reads cansend's syntax: `123#0102`, `1F334455#11.22`, `123#R2`, `123##1AABB` (FD; the digit holds
 * BRS 1 and ESI 2), `123#1122334455667788_E` (a classic DLC above 8). Eight id digits mean extended.
 */
export function parseFrame(text: string): Frame {
  return parseFrameAs(text, text);
}

/** For text that was made from what a user wrote, which an error quotes in its place. */
export function parseFrameAs(text: string, written: string): Frame {
  try {
    return createFrame(splitFrame(text.trim()));
  } catch (error) {
    if (!(error instanceof CanloomError)) throw error;
    throw invalidArgument(`${quote(written)} is not a frame: ${error.message}`);
  }
}

function splitFrame(text: string): FrameInit {
  const hash = text.indexOf('#');
  if (hash < 0) throw invalidArgument('write the id, # and the data, as in 123#01FF');
  const id = parseId(text.slice(0, hash));
  const extended = hash === 8;
  const body = text.slice(hash + 1);
  if (body.startsWith('#')) {
    const flags = hexDigit(body.charCodeAt(1));
    if (flags < 0) throw invalidArgument('one hex digit of flags follows ##, as in 123##1AABB');
    const brs = (flags & BRS_FLAG) !== 0;
    const esi = (flags & ESI_FLAG) !== 0;
    return { id, extended, fd: true, brs, esi, data: parseData(body.slice(2)) };
  }
  const suffix = body.indexOf('_');
  const payload = suffix < 0 ? body : body.slice(0, suffix);
  const remote = payload.startsWith('R') || payload.startsWith('r');
  const data = remote ? undefined : parseData(payload);
  const length = data?.length ?? parseRemoteLength(payload);
  const dlc = suffix < 0 ? length : parseLongDlc(body.slice(suffix + 1), length);
  return { id, extended, remote, dlc, data };
}

function parseId(digits: string): number {
  if (!/^(?:[\da-f]{3}|[\da-f]{8})$/i.test(digits)) {
    throw invalidArgument('the id has 3 hex digits, or 8 if it is extended');
  }
  const id = parseInt(digits, 16);
  if (digits.length === 3 && id > STANDARD_ID_MASK) {
    throw invalidArgument(`an id above 7FF is extended: write it as ${hex(id, 8)}`);
  }
  return id;
}

function parseData(text: string): Uint8Array {
  const data = hexToBytes(text);
  if (data) return data;
  if (/^(?:\.?[\da-f]{2})*\.?$/i.test(text)) return hexToBytes(text.replaceAll('.', ''))!;
  throw invalidArgument('the data is pairs of hex digits');
}

function parseRemoteLength(text: string): number {
  if (!/^r[0-8]?$/i.test(text)) throw invalidArgument('R takes one length digit, from 0 to 8');
  return Number(text.slice(1));
}

function parseLongDlc(digit: string, length: number): number {
  if (length !== MAX_CLASSIC_BYTES || !/^[9a-f]$/i.test(digit)) {
    throw invalidArgument('_ follows a length of 8, with a DLC from 9 to F');
  }
  return parseInt(digit, 16);
}

/** The frame in cansend's syntax. */
export function formatFrame(frame: Frame): string {
  const id = hex(frame.id, frame.extended ? 8 : 3);
  if (frame.fd) {
    const flags = (frame.brs ? BRS_FLAG : 0) | (frame.esi ? ESI_FLAG : 0);
    return `${id}##${flags}${bytesToHex(frame.data)}`;
  }
  const longDlc = frame.dlc > MAX_CLASSIC_BYTES ? `_${hex(frame.dlc, 1)}` : '';
  if (!frame.remote) return `${id}#${bytesToHex(frame.data)}${longDlc}`;
  return `${id}#R${frame.dlc > 0 ? Math.min(frame.dlc, MAX_CLASSIC_BYTES) : ''}${longDlc}`;
}
