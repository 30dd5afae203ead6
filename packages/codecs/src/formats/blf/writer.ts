import { writeBytes } from '../../frame/bytes.js';
import type { FrameEntry, LogEntry } from '../../frame/log-entry.js';
import { ByteQueue } from '../byte-queue.js';
import { BUS_ERROR } from '../entry-maker.js';
import type { LogOutput, LogWriter } from '../output.js';
import { vectorFlags } from '../vector-flags.js';
import {
  BASE_HEADER_BYTES,
  ContainerField,
  ERROR_EXT_BYTES,
  EXTENDED_BIT,
  Fd64Field,
  FILE_HEADER_BYTES,
  FILE_MAGIC,
  FileField,
  MessageField,
  MessageFlag,
  Method,
  OBJECT_HEADER_BYTES,
  OBJECT_MAGIC,
  ObjectField,
  ObjectType,
  TimeUnit,
  Way,
} from './layout.js';

const CONTAINER_BYTES = 128 * 1024;
const LARGEST_OBJECT_BYTES = OBJECT_HEADER_BYTES + Fd64Field.Data + 64;
/** A little less than 64 bits hold. */
const MOST_OFFSET_NS = 9e18;
/** 4.7.1.0 of Vector's library, whose files have this layout. */
const API_VERSION = 4_070_100;

export class BlfWriter implements LogWriter<Uint8Array> {
  readonly #bytes = new Uint8Array(CONTAINER_BYTES);
  readonly #view = new DataView(this.#bytes.buffer);
  #used = 0;
  #objects = 0;
  #fileSize = FILE_HEADER_BYTES;
  #plainSize = FILE_HEADER_BYTES;
  #lastNs = 0;

  constructor(
    private readonly output: LogOutput,
    private readonly deflate: (plain: Uint8Array) => Uint8Array,
  ) {}

  head(): Uint8Array {
    const head = new Uint8Array(FILE_HEADER_BYTES);
    const view = new DataView(head.buffer);
    view.setUint32(0, FILE_MAGIC);
    view.setUint32(FileField.HeaderSize, FILE_HEADER_BYTES, true);
    view.setUint32(FileField.ApiVersion, API_VERSION, true);
    this.#setDate(view, FileField.Start, 0);
    return head;
  }

  finalHead(): Uint8Array {
    const head = this.head();
    const view = new DataView(head.buffer);
    view.setBigUint64(FileField.FileSize, BigInt(this.#fileSize), true);
    view.setBigUint64(FileField.PlainSize, BigInt(this.#plainSize), true);
    view.setUint32(FileField.Objects, this.#objects, true);
    this.#setDate(view, FileField.Stop, this.#lastNs);
    return head;
  }

  encode(entries: readonly LogEntry[]): Uint8Array {
    const full = new ByteQueue();
    for (const entry of entries) {
      if (this.#used + LARGEST_OBJECT_BYTES > CONTAINER_BYTES) full.push(this.#container());
      if (entry.kind === 'error') {
        this.output.loseErrorDetails(entry, BUS_ERROR);
        this.#object(entry, ObjectType.ErrorExt, ERROR_EXT_BYTES);
      } else if (entry.frame.fd) this.#fdMessage(entry);
      else this.#message(entry);
    }
    return full.bytes.subarray(0, full.length);
  }

  tail(): Uint8Array {
    return this.#container();
  }

  #message(entry: FrameEntry): void {
    const { remote, dlc, data } = entry.frame;
    const body = this.#object(entry, ObjectType.Message, MessageField.End);
    this.#bytes[body + MessageField.Flags] = wayOf(entry) | (remote ? MessageFlag.Remote : 0);
    this.#bytes[body + MessageField.Dlc] = dlc;
    this.#view.setUint32(body + MessageField.Id, idOf(entry), true);
    writeBytes(this.#bytes, body + MessageField.Data, data);
  }

  #fdMessage(entry: FrameEntry): void {
    const { dlc, data } = entry.frame;
    const size = Fd64Field.Data + 4 * Math.ceil(data.length / 4);
    const body = this.#object(entry, ObjectType.FdMessage64, size);
    this.#bytes[body + Fd64Field.Dlc] = dlc;
    this.#bytes[body + Fd64Field.Length] = data.length;
    this.#view.setUint32(body + Fd64Field.Id, idOf(entry), true);
    this.#view.setUint32(body + Fd64Field.Flags, vectorFlags(entry.frame), true);
    this.#bytes[body + Fd64Field.Direction] = wayOf(entry);
    writeBytes(this.#bytes, body + Fd64Field.Data, data);
  }

  /** Writes the header and the channel, and returns where the body starts. */
  #object(entry: LogEntry, type: number, bodySize: number): number {
    const view = this.#view;
    const start = this.#used;
    const body = start + OBJECT_HEADER_BYTES;
    const offsetNs = Math.round(this.output.signedOffsetNs(entry));
    this.#lastNs = Math.min(Math.max(offsetNs, -MOST_OFFSET_NS), MOST_OFFSET_NS);
    if (this.#lastNs !== offsetNs) {
      this.output.lose('times over 285 years from its start', 'they are set to the limit');
    }
    setBaseHeader(view, start, OBJECT_HEADER_BYTES, OBJECT_HEADER_BYTES + bodySize, type);
    view.setUint32(start + ObjectField.Flags, TimeUnit.Nanosecond, true);
    view.setBigInt64(start + ObjectField.Time, BigInt(this.#lastNs), true);
    view.setUint8(body, this.output.channelIndex(entry.channel) + 1);
    this.#used = body + bodySize;
    this.#objects++;
    return body;
  }

  #container(): Uint8Array {
    const stored = this.deflate(this.#bytes.subarray(0, this.#used));
    const size = ContainerField.Data + stored.length;
    // Not up to a multiple of four: readers skip the remainder itself.
    const container = new Uint8Array(size + (size % 4));
    const view = new DataView(container.buffer);
    setBaseHeader(view, 0, BASE_HEADER_BYTES, size, ObjectType.Container);
    view.setUint16(ContainerField.Method, Method.Zlib, true);
    view.setUint32(ContainerField.PlainSize, this.#used, true);
    container.set(stored, ContainerField.Data);
    this.#fileSize += container.length;
    this.#plainSize += ContainerField.Data + this.#used;
    this.#bytes.fill(0);
    this.#used = 0;
    return container;
  }

  /** A log without a date leaves it zero. */
  #setDate(view: DataView, at: number, offsetNs: number): void {
    if (this.output.startSeconds === 0) return;
    const date = new Date(this.output.startSeconds * 1000 + offsetNs / 1e6);
    [
      date.getUTCFullYear(),
      date.getUTCMonth() + 1,
      date.getUTCDay(),
      date.getUTCDate(),
      date.getUTCHours(),
      date.getUTCMinutes(),
      date.getUTCSeconds(),
      date.getUTCMilliseconds(),
    ].forEach((part, index) => view.setUint16(at + 2 * index, part, true));
  }
}

function setBaseHeader(
  view: DataView,
  start: number,
  headerSize: number,
  size: number,
  type: number,
): void {
  view.setUint32(start, OBJECT_MAGIC);
  view.setUint16(start + ObjectField.HeaderSize, headerSize, true);
  view.setUint16(start + ObjectField.Version, 1, true);
  view.setUint32(start + ObjectField.Size, size, true);
  view.setUint32(start + ObjectField.Type, type, true);
}

function idOf({ frame }: FrameEntry): number {
  return frame.id + (frame.extended ? EXTENDED_BIT : 0);
}

function wayOf({ direction }: FrameEntry): number {
  return direction === 'tx' ? Way.Tx : Way.Rx;
}
