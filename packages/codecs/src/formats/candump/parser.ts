import { invalidArgument } from '../../values/errors.js';
import { UsualCandumpLine } from './fast-line.js';
import type { LineCursor } from '../line-cursor.js';
import { formatSeconds } from '../output.js';
import { EXTENDED_ID_MASK } from '../../frame/frame.js';
import { ERROR_FLAG } from '../../socketcan/kernel-frame.js';
import { formatFrame, parseFrame } from '../../frame/cansend.js';
import { bytesToHex, hex, hexToBytes } from '../../text/hex.js';
import type { LogEntry } from '../../frame/log-entry.js';
import { quote } from '../../text/printable.js';

const STAMP = String.raw`(?:\(\s*(?:(-?\d{1,12})(?:[.,](\d{1,9}))?|(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)\.(\d{1,9}))\)\s*)?`;
const LOG_LINE = new RegExp(String.raw`^${STAMP}([^\s(]\S*)\s+([^\s#]+#\S*)(?:\s+([RT]))?$`, 'i');
/** As candump prints to a terminal; `-x` adds the direction and the BRS and ESI columns. */
const SCREEN_LINE = new RegExp(
  String.raw`^${STAMP}([^\s(]\S*)\s+(?:([RT])X ([B-]) ([E-])\s+)?([\da-f]+)\s+[[{]([\da-f]{1,2})[\]}](.*)$`,
  'i',
);
const ERROR_FRAME = /^([23][\da-f]{7})#((?:[\da-f]{2}){0,8})$/i;
/** What `candump -e` prints under an error frame. */
const ERROR_DETAIL = /^\t[a-z]+(?:-[a-z]+)+(?:\{.*\})?\s*$/;
const NO_TRAFFIC = /^(?:$|#|DROPCOUNT:)/i;

/** Reads the lines of one candump log, in its file form or its screen form. */
export class CandumpParser {
  #originSeconds: number | undefined;
  #time = 0;
  readonly #usual = new UsualCandumpLine();

  parseUsualLine(cursor: LineCursor): LogEntry | undefined {
    const frame = this.#usual.read(cursor);
    if (frame === undefined) return undefined;
    const { channel, direction } = this.#usual;
    const originSeconds = (this.#originSeconds ??= cursor.whole);
    const time = (this.#time = (cursor.whole - originSeconds) * 1e9 + cursor.billionths);
    return direction === undefined
      ? { kind: 'frame', time, originSeconds, channel, frame }
      : { kind: 'frame', time, originSeconds, channel, frame, direction };
  }

  /** Undefined for a blank line or a remark. Throws a `CanloomError` for a bad line. */
  parseLine(line: string): LogEntry | undefined {
    const text = line.trim();
    if (NO_TRAFFIC.test(text) || ERROR_DETAIL.test(line)) return undefined;
    const logged = LOG_LINE.exec(text);
    if (logged) return this.#entry(logged, logged[7]!, logged[8]);
    const shown = SCREEN_LINE.exec(text);
    if (shown) return this.#entry(shown, screenToFrameText(shown), shown[7]);
    throw invalidArgument(`${quote(text)} is not a candump line such as "(0.5) can0 123#01FF"`);
  }

  #entry(match: RegExpExecArray, frameText: string, mark: string | undefined): LogEntry {
    const channel = match[6]!;
    if (/\p{C}/u.test(channel)) throw invalidArgument(`${quote(channel)} is not an interface name`);
    const error = ERROR_FRAME.exec(frameText);
    const frame = error ? undefined : parseFrame(frameText);
    this.#readStamp(match);
    const time = this.#time;
    const originSeconds = this.#originSeconds ?? 0;
    const entry: LogEntry = frame
      ? { kind: 'frame', time, originSeconds, channel, frame }
      : {
          kind: 'error',
          time,
          originSeconds,
          channel,
          errorClass: parseInt(error![1]!, 16) & EXTENDED_ID_MASK,
          details: hexToBytes(error![2]!)!,
        };
    if (mark === undefined) return entry;
    return { ...entry, direction: mark.toUpperCase() === 'T' ? 'tx' : 'rx' };
  }

  /** A line without a time takes that of the line before. */
  #readStamp(match: RegExpExecArray): void {
    const [, whole, wholeFraction, date, clock, dateFraction] = match;
    if (whole === undefined && date === undefined) return;
    // A calendar stamp names no zone, so it is read as UTC.
    const seconds = whole === undefined ? Date.parse(`${date!}T${clock!}Z`) / 1000 : Number(whole);
    if (whole === undefined && !(seconds >= 0))
      throw invalidArgument(`${date!} ${clock!} is not a date since 1970`);
    this.#originSeconds ??= seconds;
    const fraction = Number((wholeFraction ?? dateFraction ?? '').padEnd(9, '0'));
    const sign = whole?.startsWith('-') ? -1 : 1;
    this.#time = (seconds - this.#originSeconds) * 1e9 + sign * fraction;
  }
}

function screenToFrameText(match: RegExpExecArray): string {
  const [brs, esi, id, size, rest] = match.slice(8) as [string?, string?, ...string[]];
  // Two digits mark FD; one digit above 8 is the raw DLC of a classic frame.
  const fd = size!.length === 2;
  const code = parseInt(size!, fd ? 10 : 16);
  const length = fd ? code : Math.min(code, 8);
  const longDlc = !fd && code > 8 ? `_${size!}` : '';
  if (/^\s*remote request$/i.test(rest!)) return `${id!}#R${length}${longDlc}`;
  const data = rest!.replace(/'.*|ERRORFRAME$/i, '').replace(/\s/g, '');
  if (data.length !== 2 * length) {
    throw invalidArgument(`the length says ${size!} bytes, but the data is ${quote(rest!.trim())}`);
  }
  const flags = (brs?.toUpperCase() === 'B' ? 1 : 0) + (esi?.toUpperCase() === 'E' ? 2 : 0);
  return fd ? `${id!}##${flags}${data}` : `${id!}#${data}${longDlc}`;
}

/** One line in candump's file form, with six decimals and no line end. */
export function formatCandumpLine(entry: LogEntry): string {
  return `(${formatSeconds(entry.originSeconds, entry.time)}) ${formatAfterStamp(entry)}`;
}

export function formatAfterStamp(entry: LogEntry): string {
  const content =
    entry.kind === 'frame'
      ? formatFrame(entry.frame)
      : `${hex(entry.errorClass | ERROR_FLAG, 8)}#${bytesToHex(entry.details)}`;
  const mark = entry.direction === undefined ? '' : entry.direction === 'tx' ? ' T' : ' R';
  return `${entry.channel} ${content}${mark}`;
}
