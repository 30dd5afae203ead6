import { invalidArgument } from '../../values/errors.js';
import { readBytes } from '../../frame/bytes.js';
import { MAX_CLASSIC_BYTES, MAX_DLC, MAX_FD_BYTES } from '../../frame/dlc.js';
import { EXTENDED_ID_MASK, type Frame } from '../../frame/frame.js';
import {
  CAN_FD_MTU,
  ERROR_FLAG,
  EXTENDED_FLAG,
  type KernelError,
  REMOTE_FLAG,
} from '../../socketcan/kernel-frame.js';
import type { LogEntry } from '../../frame/log-entry.js';
import type { ByteQueue } from '../byte-queue.js';
import { classicFrame, type Direction, EntryMaker, fdFrame, remoteFrame } from '../entry-maker.js';
import { LinkType, PacketField, PacketFlag } from './layout.js';

const Protocol = { Can: 0x0c, Fd: 0x0d, Xl: 0x0e } as const;
const COOKED = { size: 16, protocol: 14, packetType: 1 };
const COOKED_2 = { size: 20, protocol: 0, packetType: 10 };
const INTERFACE_INDEX = 4;
const OUTGOING = 4;
const XL_FLAG = 0x80;
const ALL_FLAGS = PacketFlag.Brs | PacketFlag.Esi | PacketFlag.Fd;

export function carriesCan(linkType: number): boolean {
  return Object.values<number>(LinkType).includes(linkType);
}

/** Makes entries of the packets of one capture. */
export class PacketReader {
  readonly maker = new EntryMaker();
  /** The byte order of the file, and so of the machine that made it. */
  littleEndian = true;

  constructor(private readonly queue: ByteQueue) {}

  /** Undefined for another protocol's packet. */
  read(linkType: number, at: number, size: number, direction?: Direction): LogEntry | undefined {
    if (linkType === LinkType.SocketCan) {
      return this.maker.entry(this.#content(at, size, false, false), direction);
    }
    const { view } = this.queue;
    const header = linkType === LinkType.Cooked ? COOKED : COOKED_2;
    if (size < header.size) throw invalidArgument(`a packet is too short, at ${size} bytes`);
    const protocol = view.getUint16(at + header.protocol);
    if (protocol < Protocol.Can || protocol > Protocol.Xl) return undefined;
    if (header === COOKED_2) this.maker.setChannelName(`if${view.getUint32(at + INTERFACE_INDEX)}`);
    return this.maker.entry(
      this.#content(
        at + header.size,
        size - header.size,
        this.littleEndian,
        protocol === Protocol.Fd,
      ),
      view.getUint8(at + header.packetType) === OUTGOING ? 'tx' : 'rx',
    );
  }

  #content(at: number, size: number, littleEndian: boolean, isFd: boolean): Frame | KernelError {
    const { bytes, view } = this.queue;
    if (size < PacketField.Data) throw invalidArgument(`a packet is too short, at ${size} bytes`);
    const word = view.getUint32(at, littleEndian);
    const length = bytes[at + PacketField.Length]!;
    const flags = bytes[at + PacketField.Flags]!;
    if (length & XL_FLAG) throw invalidArgument('CAN XL frames are not supported');
    // Old captures have leftovers where the flags are now.
    const isFlagged = (flags & PacketFlag.Fd) !== 0 && flags <= ALL_FLAGS;
    const fd = isFd || isFlagged || size === CAN_FD_MTU || length > MAX_CLASSIC_BYTES;
    const remote = !fd && (word & REMOTE_FLAG) !== 0;
    const room = Math.min(size - PacketField.Data, MAX_FD_BYTES);
    if (!remote && length > room) {
      throw invalidArgument(`the length says ${length} bytes, but the packet has ${room}`);
    }
    const id = word & EXTENDED_ID_MASK;
    const extended = (word & EXTENDED_FLAG) !== 0;
    const longDlc = length === MAX_CLASSIC_BYTES ? bytes[at + PacketField.LongDlc]! : 0;
    const dlc = longDlc > MAX_CLASSIC_BYTES && longDlc <= MAX_DLC ? longDlc : length;
    if (remote) return remoteFrame(id, extended, dlc);
    const data = readBytes(bytes, at + PacketField.Data, length);
    if (word & ERROR_FLAG) return { errorClass: id, details: data.slice(0, MAX_CLASSIC_BYTES) };
    if (!fd) return classicFrame(id, extended, data, dlc);
    return fdFrame(
      id,
      extended,
      data,
      (flags & PacketFlag.Brs) !== 0,
      (flags & PacketFlag.Esi) !== 0,
    );
  }
}
