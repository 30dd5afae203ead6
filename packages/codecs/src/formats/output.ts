import { CanloomError } from '../values/errors.js';
import { MAX_CLASSIC_BYTES } from '../frame/dlc.js';
import type { Frame } from '../frame/frame.js';
import type { KernelError } from '../socketcan/kernel-frame.js';
import { hex } from '../text/hex.js';
import type { ErrorEntry, LogEntry } from '../frame/log-entry.js';
import type { Warn } from './reading.js';

/** Writes one log: `head`, `encode` for each batch, then `tail`. */
export interface LogWriter<Piece extends string | Uint8Array = string | Uint8Array> {
  head?(): Piece;
  encode(entries: readonly LogEntry[]): Piece;
  tail?(): Piece;
  /** The head again, of the same size, with what was known only at the end. */
  finalHead?(): Uint8Array;
}

/** A log that starts before this second counts from its own start, not from 1970. */
const FIRST_DATED_SECOND = 1e6;
const MOST_CHANNELS = 255;
const SPACED_BYTES = Array.from({ length: 256 }, (_, byte) => ` ${hex(byte, 2)}`);

/** What the writers share: the log's start, numbers for its channels, and the telling of losses. */
export class LogOutput {
  /** Since 1970. It is 0 for a log without a date. */
  readonly startSeconds: number;
  readonly #shiftSeconds: number;
  readonly #channels = new Map<string, number>();
  #onlyChannel: string | undefined;

  constructor(
    first: LogEntry | undefined,
    private readonly warn: Warn,
  ) {
    const second = first ? first.originSeconds + Math.floor(first.time / 1e9) : 0;
    this.startSeconds = second < FIRST_DATED_SECOND ? 0 : second;
    this.#shiftSeconds = Math.max(0, -second);
  }

  /** Nanoseconds after `startSeconds`. A log that starts before 0 is moved by whole seconds. */
  offsetNs({ originSeconds, time }: LogEntry): number {
    const shift = this.#shiftSeconds;
    if (shift > 0) this.lose('negative times', `all are ${shift} s later`);
    return (originSeconds + shift - this.startSeconds) * 1e9 + time;
  }

  /** For a format that stores the start and the distance from it. */
  signedOffsetNs(entry: LogEntry): number {
    const offsetNs = this.offsetNs(entry);
    if (offsetNs < 0) {
      this.warn('times step back to before its start: other tools may misread those lines');
    }
    return offsetNs;
  }

  /** From 0: the number that ends the name if it is free, or else the lowest that is. */
  channelIndex(name: string): number {
    const known = this.#channels.get(name);
    if (known !== undefined) return known;
    const taken = new Set(this.#channels.values());
    if (taken.size === MOST_CHANNELS) {
      throw new CanloomError('invalid-log', `cannot write more than ${MOST_CHANNELS} channels`);
    }
    let index = Number(/\d+$/.exec(name)?.[0]);
    if (!(index < MOST_CHANNELS) || taken.has(index)) {
      for (index = 0; taken.has(index);) index++;
      this.lose('channel names', 'each has the lowest number that was free when it first came');
    }
    this.#channels.set(name, index);
    return index;
  }

  lose(what: string, outcome: string): void {
    this.warn(`the format cannot hold ${what}: ${outcome}`);
  }

  loseChannelAndDirection({ channel, direction }: LogEntry): void {
    if (channel !== (this.#onlyChannel ??= channel)) this.lose('channels', 'they are merged');
    if (direction === 'tx') this.lose('directions', 'sent frames look like received ones');
  }

  /** For a format that has a length in place of the DLC and the FD flags. */
  loseFlags({ fd, brs, esi, dlc }: Frame): void {
    if (!fd && dlc > MAX_CLASSIC_BYTES) this.lose('a classic DLC above 8', 'it is written as 8');
    if (brs || esi || (fd && dlc <= MAX_CLASSIC_BYTES)) {
      this.lose('FD flags', 'BRS and ESI are gone, and FD frames of up to 8 bytes look classic');
    }
  }

  /** `kept` is what a reader will make of the entry. */
  loseErrorDetails({ errorClass, details }: ErrorEntry, kept: KernelError): void {
    const same = kept.details.every((byte, index) => byte === (details[index] ?? 0));
    if (same && errorClass === kept.errorClass) return;
    this.lose("all of an error frame's details", 'it is written as a bus error');
  }
}

/** Seconds with six decimals. */
export function formatSeconds(seconds: number, nanoseconds: number): string {
  const microseconds = Math.round(nanoseconds / 1000);
  const carried = Math.floor(microseconds / 1e6);
  const whole = seconds + carried;
  if (whole < 0) return `-${formatSeconds(-seconds, -1000 * microseconds)}`;
  return `${whole}.${String(microseconds - carried * 1e6).padStart(6, '0')}`;
}

/** Each byte in hex, after a space. */
export function spacedBytes(bytes: Readonly<Uint8Array>): string {
  let text = '';
  for (const byte of bytes) text += SPACED_BYTES[byte]!;
  return text;
}
