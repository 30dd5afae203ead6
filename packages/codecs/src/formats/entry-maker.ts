import { invalidArgument } from '../values/errors.js';
import { dlcToLength, lengthToDlc, MAX_CLASSIC_BYTES, MAX_FD_BYTES } from '../frame/dlc.js';
import { EXTENDED_ID_MASK, type Frame, STANDARD_ID_MASK } from '../frame/frame.js';
import type { KernelError } from '../socketcan/kernel-frame.js';
import { hex } from '../text/hex.js';
import type { LogEntry } from '../frame/log-entry.js';

export type Direction = LogEntry['direction'];

/** An error frame of which nothing more is known: SocketCAN's CAN_ERR_BUSERROR. */
export const BUS_ERROR: KernelError = { errorClass: 0x80, details: new Uint8Array(8) };

/** As many digits as candump's stamps may have. */
const MOST_SECONDS = 1e12;
const NO_DATA = new Uint8Array(0);
const USUAL_NAMES = Array.from({ length: 256 }, (_, index) => `can${index}`);

/** Makes the entries of one log. Set the time and the channel, then ask for the entry. */
export class EntryMaker {
  #originSeconds: number | undefined;
  #seconds = 0;
  #nanoseconds = 0;
  #channel = 'can0';
  #channelNumber: number | undefined;

  /** The two are added, so either may be negative and `nanoseconds` may exceed a second. */
  setTime(seconds: number, nanoseconds: number): void {
    this.#seconds = seconds;
    this.#nanoseconds = nanoseconds;
  }

  /** The format's `first` channel is `can0`, so that a channel stays the same across formats. */
  setChannelNumber(number: number, first: 0 | 1): void {
    const index = number - first;
    this.#channel = USUAL_NAMES[index] ?? (index < 0 ? 'can' : `can${index}`);
    this.#channelNumber = number;
  }

  setChannelName(name: string): void {
    this.#channel = name;
    this.#channelNumber = undefined;
  }

  entry(content: Frame | KernelError, direction?: Direction): LogEntry {
    const seconds = this.#seconds + Math.floor(this.#nanoseconds / 1e9);
    if (Math.abs(seconds) >= MOST_SECONDS || Math.abs(this.#seconds) >= MOST_SECONDS) {
      throw invalidArgument('its time is beyond 10^12 seconds');
    }
    const originSeconds = (this.#originSeconds ??= seconds);
    const time = (this.#seconds - originSeconds) * 1e9 + this.#nanoseconds;
    const channel = this.#channel;
    const channelNumber = this.#channelNumber;
    return 'id' in content
      ? { kind: 'frame', time, originSeconds, channel, channelNumber, direction, frame: content }
      : { kind: 'error', time, originSeconds, channel, channelNumber, direction, ...content };
  }
}

// These keep the bytes that they are given, where createFrame would check and copy each one.

export function classicFrame(
  id: number,
  extended: boolean,
  data: Uint8Array,
  dlc: number = data.length,
): Frame {
  checkId(id, extended);
  return { id, extended, remote: false, fd: false, brs: false, esi: false, dlc, data };
}

export function remoteFrame(id: number, extended: boolean, dlc: number): Frame {
  checkId(id, extended);
  return { id, extended, remote: true, fd: false, brs: false, esi: false, dlc, data: NO_DATA };
}

/** Pads with zeros to a length that a DLC can express. */
export function fdFrame(
  id: number,
  extended: boolean,
  bytes: Uint8Array,
  brs: boolean,
  esi: boolean,
): Frame {
  checkId(id, extended);
  if (bytes.length > MAX_FD_BYTES) throw invalidArgument(`no frame has ${bytes.length} bytes`);
  const dlc = lengthToDlc(bytes.length);
  let data = bytes;
  if (dlcToLength(dlc, true) > bytes.length) {
    data = new Uint8Array(dlcToLength(dlc, true));
    data.set(bytes);
  }
  return { id, extended, remote: false, fd: true, brs, esi, dlc, data };
}

/** For a format without an FD flag, where only the length tells. */
export function frameOfLength(id: number, extended: boolean, data: Uint8Array): Frame {
  return data.length > MAX_CLASSIC_BYTES
    ? fdFrame(id, extended, data, false, false)
    : classicFrame(id, extended, data);
}

export function idFits(id: number, extended: boolean): boolean {
  return id >= 0 && id <= (extended ? EXTENDED_ID_MASK : STANDARD_ID_MASK);
}

function checkId(id: number, extended: boolean): void {
  if (idFits(id, extended)) return;
  const problem = extended ? 'does not fit in 29 bits' : 'is above 7FF, but not marked as extended';
  throw invalidArgument(`the id ${hex(id, 3)} ${problem}`);
}
