import { invalidArgument } from '../../values/errors.js';
import { dlcToLength, MAX_CLASSIC_BYTES, MAX_DLC } from '../../frame/dlc.js';
import { EXTENDED_ID_MASK, type Frame, STANDARD_ID_MASK } from '../../frame/frame.js';
import type { LogEntry } from '../../frame/log-entry.js';
import type { ByteQueue } from '../byte-queue.js';
import { BUS_ERROR, classicFrame, EntryMaker, fdFrame, remoteFrame } from '../entry-maker.js';
import { VectorFlag } from '../vector-flags.js';
import {
  Fd64Field,
  FdField,
  FdFlag,
  MessageField,
  MessageFlag,
  OBJECT_HEADER_BYTES,
  ObjectField,
  ObjectType,
  TimeUnit,
  Way,
} from './layout.js';

/** FdFlag's three bits lie this far below VectorFlag's. */
const FD_FLAG_SHIFT = 12;

/** Makes entries of the objects of one file. */
export class ObjectReader {
  startSeconds = 0;
  startNs = 0;
  readonly #maker = new EntryMaker();

  /** Reads the object at the queue's start. Undefined if it is no traffic. */
  read(queue: ByteQueue, size: number): LogEntry | undefined {
    const { view, start } = queue;
    const type = view.getUint32(start + ObjectField.Type, true);
    const least = leastBodyBytes(type);
    if (least === undefined) return undefined;
    const headerSize = view.getUint16(start + ObjectField.HeaderSize, true);
    if (headerSize < OBJECT_HEADER_BYTES || headerSize + least > size) {
      throw invalidArgument(`an object of type ${type} is too short, at ${size} bytes`);
    }
    this.#readTime(view, start);
    const body = start + headerSize;
    const isNarrow = type === ObjectType.FdMessage64 || type === ObjectType.FdError64;
    this.#maker.setChannelNumber(isNarrow ? view.getUint8(body) : view.getUint16(body, true), 1);
    switch (type) {
      case ObjectType.Message:
      case ObjectType.Message2:
      case ObjectType.FdMessage:
        return this.#message(queue, body, start + size, type === ObjectType.FdMessage);
      case ObjectType.FdMessage64:
        return this.#message64(queue, body, start + size);
      default:
        return this.#maker.entry(BUS_ERROR);
    }
  }

  #readTime(view: DataView, start: number): void {
    const unit = view.getUint32(start + ObjectField.Flags, true);
    const tickNs = unit === TimeUnit.TenMicroseconds ? 10_000 : 1;
    const at = start + ObjectField.Time;
    const offsetNs = (view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true)) * tickNs;
    if (Math.abs(offsetNs) < 2 ** 52) {
      return this.#maker.setTime(this.startSeconds, this.startNs + offsetNs);
    }
    const exactNs = view.getBigInt64(at, true) * BigInt(tickNs);
    this.#maker.setTime(
      this.startSeconds + Number(exactNs / 1_000_000_000n),
      this.startNs + Number(exactNs % 1_000_000_000n),
    );
  }

  #message({ bytes, view }: ByteQueue, body: number, end: number, isFd: boolean): LogEntry {
    const flags = bytes[body + MessageField.Flags]!;
    const fdFlags = isFd ? bytes[body + FdField.Flags]! & (FdFlag.Fd | FdFlag.Brs | FdFlag.Esi) : 0;
    const frame = toFrame(
      view.getUint32(body + MessageField.Id, true),
      (fdFlags << FD_FLAG_SHIFT) | (flags & MessageFlag.Remote ? VectorFlag.Remote : 0),
      bytes[body + MessageField.Dlc]!,
      isFd ? bytes[body + FdField.Length]! : MAX_CLASSIC_BYTES,
      bytes,
      body + (isFd ? FdField.Data : MessageField.Data),
      end,
    );
    return this.#maker.entry(frame, flags & Way.Tx ? 'tx' : 'rx');
  }

  #message64({ bytes, view, start }: ByteQueue, body: number, end: number): LogEntry | undefined {
    const way = bytes[body + Fd64Field.Direction]!;
    if (way === Way.TxRequest) return undefined;
    const extras = start + bytes[body + Fd64Field.ExtrasOffset]!;
    const data = body + Fd64Field.Data;
    const frame = toFrame(
      view.getUint32(body + Fd64Field.Id, true),
      view.getUint32(body + Fd64Field.Flags, true),
      bytes[body + Fd64Field.Dlc]!,
      bytes[body + Fd64Field.Length]!,
      bytes,
      data,
      extras >= data ? Math.min(extras, end) : end,
    );
    return this.#maker.entry(frame, way === Way.Rx ? 'rx' : 'tx');
  }
}

/** Undefined for an object that is no traffic. */
function leastBodyBytes(type: number): number | undefined {
  switch (type) {
    case ObjectType.Message:
    case ObjectType.Message2:
      return MessageField.End;
    case ObjectType.FdMessage:
      return FdField.Data;
    case ObjectType.FdMessage64:
      return Fd64Field.Data;
    case ObjectType.Error:
    case ObjectType.ErrorExt:
    case ObjectType.FdError64:
      return 2;
    default:
      return undefined;
  }
}

/** `valid` bytes are declared, and lie from `from` up to `end` at most. The rest are zeros. */
function toFrame(
  word: number,
  flags: number,
  code: number,
  valid: number,
  bytes: Uint8Array,
  from: number,
  end: number,
): Frame {
  const id = word & EXTENDED_ID_MASK;
  // An id that needs 29 bits has them, whether or not the top bit says so.
  const extended = word > STANDARD_ID_MASK;
  const dlc = code > MAX_DLC ? MAX_CLASSIC_BYTES : code;
  if (flags & VectorFlag.Remote) return remoteFrame(id, extended, dlc);
  const fd = (flags & VectorFlag.Fd) !== 0;
  const data = new Uint8Array(Math.max(dlcToLength(dlc, fd), fd ? valid : 0));
  const present = Math.min(data.length, fd ? valid : MAX_CLASSIC_BYTES, end - from);
  for (let index = 0; index < present; index++) data[index] = bytes[from + index]!;
  if (!fd) return classicFrame(id, extended, data, dlc);
  return fdFrame(
    id,
    extended,
    data,
    (flags & VectorFlag.Brs) !== 0,
    (flags & VectorFlag.Esi) !== 0,
  );
}
