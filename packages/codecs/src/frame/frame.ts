import { hex } from '../text/hex.js';
import { quote } from '../text/printable.js';
import { invalidArgument } from '../values/errors.js';
import { dlcToLength, lengthToDlc, MAX_CLASSIC_BYTES, MAX_DLC, MAX_FD_BYTES } from './dlc.js';
import { isMessageId, type MessageId } from './message-id.js';

export const STANDARD_ID_MASK = 0x7ff;
export const EXTENDED_ID_MASK = 0x1fffffff;
/** A 29-bit id is an 11-bit base id followed by this many bits. */
export const ID_EXTENSION_BITS = 18;
export const ID_EXTENSION_MASK = 0x3ffff;

/** A legal CAN or CAN FD frame. */
export interface Frame {
  readonly id: number;
  /** The id has 29 bits, not 11. */
  readonly extended: boolean;
  readonly remote: boolean;
  readonly fd: boolean;
  /** Bit rate switch: the data phase goes at the data rate. FD only. */
  readonly brs: boolean;
  /** Error state indicator: the sender is error-passive. FD only. */
  readonly esi: boolean;
  /** The length code, 0 to 15, which is not a byte count above 8. */
  readonly dlc: number;
  /** Empty in a remote frame. Shared by all who are given this frame: copy it to change it. */
  readonly data: Readonly<Uint8Array>;
}

/** A frame as callers write it: flags default to false, and `dlc` follows from `data`. */
export interface FrameInit extends Partial<Omit<Frame, 'data'>> {
  readonly id: number;
  /** Bytes. FD data is padded with zeros to the next length that a DLC can express. */
  readonly data?: ArrayLike<number>;
}

/** The same with a DBC message as its id, which also gives the defaults of `extended`, `fd` and `brs`. */
export interface MessageFrameInit extends Omit<FrameInit, 'id'> {
  readonly id: MessageId;
}

/** A frame to send: an object, or text in cansend's syntax. */
export type FrameLike = FrameInit | MessageFrameInit | string;

const FRAME_KEYS = ['id', 'data', 'extended', 'remote', 'fd', 'brs', 'esi', 'dlc'];
const NO_DATA = new Uint8Array(0);

/** Checks and copies a frame. Throws a `CanloomError` that says what is wrong with it. */
export function createFrame(init: FrameInit | MessageFrameInit): Frame {
  if (typeof init !== 'object' || (init as unknown) === null) {
    throw invalidArgument(`a frame is an object such as { id, data }, not ${quote(init)}`);
  }
  const { id, data = NO_DATA } = init;
  if (typeof id !== 'number' && isMessageId(id)) {
    const { extended = id.extended, fd = id.fd, brs = fd && id.brs } = init;
    return createFrame({ ...init, id: id.id, extended, fd, brs });
  }
  if (data === NO_DATA || 'ext' in init || 'rtr' in init) checkFrameKeys(init);
  const extended = checkFlag(init.extended, 'extended');
  const remote = checkFlag(init.remote, 'remote');
  const fd = checkFlag(init.fd, 'fd');
  const brs = checkFlag(init.brs, 'brs');
  const esi = checkFlag(init.esi, 'esi');
  checkId(id, extended);
  if (remote && fd) throw invalidArgument('CAN FD has no remote frames');
  if (!fd && (brs || esi)) throw invalidArgument(`${brs ? 'brs' : 'esi'} needs fd: true`);
  checkLength(data, remote, fd);
  const dlc = init.dlc ?? lengthToDlc(data.length);
  if (!isIntegerUpTo(dlc, MAX_DLC)) {
    throw invalidArgument(`dlc is a length code from 0 to 15, not ${quote(dlc)}`);
  }
  const length = remote ? 0 : dlcToLength(dlc, fd);
  if (length !== data.length && dlc !== lengthToDlc(data.length)) {
    throw invalidArgument(`dlc ${dlc} means ${length} data bytes, but there are ${data.length}`);
  }
  return { id, extended, remote, fd, brs, esi, dlc, data: copyData(data, length) };
}

/**
 * Objects often carry more than their frame, so `createFrame` asks only where a stray key is likely a
 * slip: beside no data, or node-can's `ext` and `rtr`.
 */
export function checkFrameKeys(init: object): void {
  for (const key in init) {
    if (FRAME_KEYS.includes(key)) continue;
    if (isMessageId(init))
      throw invalidArgument(
        `${quote(init.name)} is a message of a DBC: dbc.encode() makes its frame`,
      );
    throw invalidArgument(`a frame has no ${quote(key)}; its keys are ${FRAME_KEYS.join(', ')}`);
  }
}

/** The data bytes that a frame with this header carries. */
export function dataLength(dlc: number, remote: boolean, fd: boolean): number {
  return remote ? 0 : dlcToLength(dlc, fd);
}

/** The 11 id bits that go first on the wire. */
export function baseId(frame: Frame): number {
  return frame.extended ? frame.id >>> ID_EXTENSION_BITS : frame.id;
}

/** The low 18 bits of a 29-bit id; 0 for an 11-bit one. */
export function idExtension(frame: Frame): number {
  return frame.extended ? frame.id & ID_EXTENSION_MASK : 0;
}

export function joinId(base: number, extension: number, extended: boolean): number {
  return extended ? (base << ID_EXTENSION_BITS) | extension : base;
}

export function isIntegerUpTo(value: unknown, max: number): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= max;
}

function checkFlag(value: unknown, name: string): boolean {
  if (value === undefined) return false;
  if (typeof value === 'boolean') return value;
  throw invalidArgument(`${name} is true or false, not ${quote(value)}`);
}

function checkId(id: unknown, extended: boolean): void {
  if (!isIntegerUpTo(id, Infinity)) {
    throw invalidArgument(`id is a whole number from 0, not ${quote(id)}`);
  }
  if (id > EXTENDED_ID_MASK) throw invalidArgument(`id 0x${hex(id, 8)} does not fit in 29 bits`);
  if (id > STANDARD_ID_MASK && !extended) {
    throw invalidArgument(`id 0x${hex(id, 3)} does not fit in 11 bits: set extended: true`);
  }
}

function checkLength(data: ArrayLike<number>, remote: boolean, fd: boolean): void {
  if (typeof data !== 'object' || !isIntegerUpTo((data as typeof data | null)?.length, Infinity)) {
    throw invalidArgument(`data is an array of bytes, not ${quote(data)}`);
  }
  if (remote && data.length > 0) {
    throw invalidArgument('a remote frame has no data: give the length it asks for as dlc');
  }
  if (data.length > (fd ? MAX_FD_BYTES : MAX_CLASSIC_BYTES)) {
    const limit = fd ? 'an FD frame holds 64' : 'a classic frame holds 8, and an FD frame 64';
    throw invalidArgument(`${data.length} data bytes are too many: ${limit}`);
  }
}

function copyData(data: ArrayLike<number>, length: number): Uint8Array {
  const copy = new Uint8Array(length);
  for (let index = 0; index < data.length; index++) {
    const byte = data[index];
    if (typeof byte !== 'number' || (byte & 0xff) !== byte) {
      throw invalidArgument(`data[${index}] is a byte from 0 to 255, not ${quote(byte)}`);
    }
    copy[index] = byte;
  }
  return copy;
}

export function sameFrame(a: Frame, b: Frame): boolean {
  if (a === b) return true;
  if (a.id !== b.id || a.dlc !== b.dlc || frameFlags(a) !== frameFlags(b)) return false;
  for (let index = 0; index < a.data.length; index++)
    if (a.data[index] !== b.data[index]) return false;
  return true;
}

/** As event logs store them. */
export function frameFlags({ extended, remote, fd, brs, esi }: Frame): number {
  return (extended ? 1 : 0) | (remote ? 2 : 0) | (fd ? 4 : 0) | (brs ? 8 : 0) | (esi ? 16 : 0);
}

/** Whether it is complete and legal as it stands, so that `createFrame` would only copy it. */
export function isFrame(value: unknown): value is Frame {
  if (typeof value !== 'object' || value === null) return false;
  const { id, extended, remote, fd, brs, esi, dlc, data } = value as Record<keyof Frame, unknown>;
  return (
    typeof extended === 'boolean' &&
    typeof remote === 'boolean' &&
    typeof fd === 'boolean' &&
    typeof brs === 'boolean' &&
    typeof esi === 'boolean' &&
    !(fd ? remote : brs || esi) &&
    isIntegerUpTo(id, extended ? EXTENDED_ID_MASK : STANDARD_ID_MASK) &&
    isIntegerUpTo(dlc, MAX_DLC) &&
    data instanceof Uint8Array &&
    data.length === dataLength(dlc, remote, fd)
  );
}
