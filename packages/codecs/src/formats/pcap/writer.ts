import { Memory } from '../../descriptors/memory.js';
import { writeBytes } from '../../frame/bytes.js';
import {
  CAN_FD_MTU,
  CAN_MTU,
  ERROR_FLAG,
  kernelId,
  writeKernelFrame,
} from '../../socketcan/kernel-frame.js';
import type { LogEntry } from '../../frame/log-entry.js';
import type { LogOutput, LogWriter } from '../output.js';
import {
  FILE_HEADER_BYTES,
  FileField,
  LinkType,
  Magic,
  PacketField,
  PacketFlag,
  RECORD_HEADER_BYTES,
  RecordField,
} from './layout.js';

const LAST_MICROSECOND = 2 ** 32 * 1e6 - 1;

export class PcapWriter implements LogWriter<Uint8Array> {
  constructor(private readonly output: LogOutput) {}

  head(): Uint8Array {
    const view = new DataView(new ArrayBuffer(FILE_HEADER_BYTES));
    view.setUint32(0, Magic.Microseconds, true);
    view.setUint16(FileField.Major, 2, true);
    view.setUint16(FileField.Minor, 4, true);
    view.setUint32(FileField.SnapLength, 0xffff, true);
    view.setUint32(FileField.LinkType, LinkType.SocketCan, true);
    return new Uint8Array(view.buffer);
  }

  encode(entries: readonly LogEntry[]): Uint8Array {
    const bytes = new Uint8Array(entries.length * (RECORD_HEADER_BYTES + CAN_FD_MTU));
    const memory = new Memory(bytes);
    const view = new DataView(bytes.buffer);
    let at = 0;
    for (const entry of entries) {
      this.output.loseChannelAndDirection(entry);
      const size = writePacket(memory, view, at + RECORD_HEADER_BYTES, entry);
      const microseconds = this.#microseconds(entry);
      memory.setWord(at + RecordField.Seconds, Math.floor(microseconds / 1e6));
      memory.setWord(at + RecordField.Fraction, microseconds % 1e6);
      memory.setWord(at + RecordField.Captured, size);
      memory.setWord(at + RecordField.Original, size);
      at += RECORD_HEADER_BYTES + size;
    }
    return bytes.subarray(0, at);
  }

  #microseconds(entry: LogEntry): number {
    const exact = this.output.startSeconds * 1e6 + Math.round(this.output.offsetNs(entry) / 1000);
    const held = Math.min(Math.max(exact, 0), LAST_MICROSECOND);
    if (held !== exact) this.output.lose('times outside 1970 to 2106', 'they are set to the limit');
    return held;
  }
}

/** As the kernel has it, but with the id big-endian. Returns its size. */
function writePacket(memory: Memory, view: DataView, at: number, entry: LogEntry): number {
  if (entry.kind === 'error') {
    view.setUint32(at, entry.errorClass | ERROR_FLAG);
    view.setUint8(at + PacketField.Length, entry.details.length);
    writeBytes(memory.bytes, at + PacketField.Data, entry.details);
    return CAN_MTU;
  }
  const size = writeKernelFrame(memory, at, entry.frame);
  view.setUint32(at, kernelId(entry.frame));
  if (entry.frame.fd) memory.bytes[at + PacketField.Flags]! |= PacketFlag.Fd;
  return size;
}
