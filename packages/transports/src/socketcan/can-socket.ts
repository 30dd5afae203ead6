import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import {
  CAN_FD_MTU,
  EXTENDED_ID_MASK,
  type Frame,
  type KernelError,
  readKernelFrame,
  writeKernelFrame,
} from '@canloom/codecs';
import { transportError } from '../external/settings.js';
import type { Libc, Poll } from './libc.js';
import {
  type Ancillary,
  BATCH_SIZE,
  MessageBatch,
  SO_RXQ_OVFL,
  SO_TIMESTAMPNS,
} from './message-batch.js';

const PF_CAN = 29;
const CAN_RAW = 1;
const SOCK_RAW_NONBLOCK_CLOEXEC = 3 | 0x800 | 0x80000;
const SOL_SOCKET = 1;
const SOL_CAN_RAW = 101;
const SocketOption = { ReceiveBuffer: 8, ForceReceiveBuffer: 33, MemoryInfo: 55 } as const;
const RawOption = { Filter: 1, ErrorFilter: 2, ReceiveOwn: 4, FdFrames: 5 } as const;
const Request = { Flags: 0x8913, Mtu: 0x8921, Index: 0x8933 } as const;
const IFF_UP = 1;
const IFF_RUNNING = 0x40;
const MSG_CONFIRM = 0x800;
/** The place of the drop count among SO_MEMINFO's words. */
const MEMINFO_DROPS = 8;
const { EAGAIN, EINTR, ENODEV } = constants.errno;

export interface KernelFilter {
  readonly id: number;
  readonly mask: number;
}

export interface Incoming extends Ancillary {
  /** Undefined for what is neither CAN nor CAN FD. */
  readonly content: Frame | KernelError | undefined;
  /** The kernel's confirmation of a frame that this socket sent. */
  readonly own: boolean;
}

export function errnoName(result: number): string {
  return getSystemErrorName(result);
}

/** A non-blocking raw socket on one interface, read and written in batches. */
export class CanSocket {
  readonly carriesFd: boolean;
  readonly #libc: Libc;
  readonly #fd: number;
  readonly #name: string;
  readonly #incoming: MessageBatch;
  readonly #outgoing: MessageBatch;
  #poll: Poll | undefined;

  /** Throws an error that names the cause, and the command that mends it. */
  constructor(libc: Libc, name: string, bitrate: number, receiveBuffer: number) {
    this.#libc = libc;
    this.#name = name;
    this.#fd = libc.socket(PF_CAN, SOCK_RAW_NONBLOCK_CLOEXEC, CAN_RAW);
    if (this.#fd < 0) {
      throw transportError(
        `cannot open ${name}: this kernel gives no CAN socket (${errnoName(this.#fd)}); try: sudo modprobe can-raw`,
      );
    }
    try {
      this.#setUp(receiveBuffer);
      this.#bind(name, bitrate);
      this.carriesFd = (this.#query(name, Request.Mtu) ?? 0) >= CAN_FD_MTU;
    } catch (error) {
      this.close();
      throw error;
    }
    this.#incoming = new MessageBatch(libc, true);
    this.#outgoing = new MessageBatch(libc, false);
  }

  /** It is up and yet off the bus, as in bus-off. The kernel then discards frames without an error. */
  get lacksCarrier(): boolean {
    return ((this.#query(this.#name, Request.Flags) ?? 0) & (IFF_UP | IFF_RUNNING)) === IFF_UP;
  }

  onReadable(callback: (failed: boolean) => void): void {
    this.#poll = this.#libc.poll(this.#fd, callback);
  }

  setFilters(filters: readonly KernelFilter[]): void {
    const words = filters.flatMap(({ id, mask }) => [
      id & EXTENDED_ID_MASK,
      mask & EXTENDED_ID_MASK,
    ]);
    this.#set(SOL_CAN_RAW, RawOption.Filter, ...words);
  }

  /** Up to a batch of what has come, or minus the errno. */
  receive(): Incoming[] | number {
    const batch = this.#incoming;
    const count = this.#libc.recvmmsg(this.#fd, batch.headers, BATCH_SIZE, 0, null);
    if (count < 0) return count === -EAGAIN || count === -EINTR ? [] : count;
    return Array.from({ length: count }, (_, index) => ({
      content: readKernelFrame(batch.frames, index * CAN_FD_MTU, batch.receivedSize(index)),
      own: (batch.flags(index) & MSG_CONFIRM) !== 0,
      ...batch.takeAncillary(index),
    }));
  }

  /** How many of the frames the kernel took, or minus the errno if it took none. */
  send(frames: readonly { readonly frame: Frame }[]): number {
    const batch = this.#outgoing;
    const count = Math.min(frames.length, BATCH_SIZE);
    for (let index = 0; index < count; index++) {
      batch.setSize(
        index,
        writeKernelFrame(batch.frames, index * CAN_FD_MTU, frames[index]!.frame),
      );
    }
    return this.#libc.sendmmsg(this.#fd, batch.headers, count, 0);
  }

  /** Frames carry the drop count only as of their arrival, so drops at the end of a burst need asking for. */
  dropsSoFar(): number {
    const info = Buffer.alloc(4 * (MEMINFO_DROPS + 1));
    this.#libc.getsockopt(
      this.#fd,
      SOL_SOCKET,
      SocketOption.MemoryInfo,
      info,
      wordsOf([info.length]),
    );
    return info.readUInt32LE(4 * MEMINFO_DROPS);
  }

  close(): void {
    this.#poll?.close();
    this.#libc.close(this.#fd);
  }

  #setUp(receiveBuffer: number): void {
    this.#set(SOL_CAN_RAW, RawOption.FdFrames, 1);
    this.#set(SOL_CAN_RAW, RawOption.ReceiveOwn, 1);
    this.#set(SOL_CAN_RAW, RawOption.ErrorFilter, EXTENDED_ID_MASK);
    this.#set(SOL_SOCKET, SO_TIMESTAMPNS, 1);
    this.#set(SOL_SOCKET, SO_RXQ_OVFL, 1);
    // Only a privileged process may go beyond net.core.rmem_max.
    const forced = this.#set(SOL_SOCKET, SocketOption.ForceReceiveBuffer, receiveBuffer);
    if (!forced) this.#set(SOL_SOCKET, SocketOption.ReceiveBuffer, receiveBuffer);
  }

  #bind(name: string, bitrate: number): void {
    const index = this.#query(name, Request.Index);
    if (index === undefined) {
      throw transportError(
        `there is no interface ${name}: "ip link" lists them, and "sudo ip link add ${name} up type vcan" makes a virtual one`,
      );
    }
    const address = wordsOf([PF_CAN, index, 0, 0, 0, 0]);
    const bound = this.#libc.bind(this.#fd, address, address.length);
    if (bound === -ENODEV) throw transportError(`${name} is not a CAN interface`);
    if (bound < 0) throw transportError(`cannot open ${name}: ${errnoName(bound)}`);
    if (((this.#query(name, Request.Flags) ?? 0) & IFF_UP) === 0) {
      const settings = name.startsWith('can') ? ` type can bitrate ${bitrate}` : '';
      throw transportError(`${name} is down: sudo ip link set ${name} up${settings}`);
    }
  }

  /** A `struct ifreq` is 16 bytes of name and then the answer. */
  #query(name: string, request: number): number | undefined {
    const ifreq = Buffer.alloc(40);
    ifreq.write(name, 0, 15);
    return this.#libc.ioctl(this.#fd, request, ifreq) < 0 ? undefined : ifreq.readInt32LE(16);
  }

  #set(level: number, option: number, ...words: number[]): boolean {
    return this.#libc.setsockopt(this.#fd, level, option, wordsOf(words), 4 * words.length) === 0;
  }
}

function wordsOf(words: readonly number[]): Buffer {
  return Buffer.from(Uint32Array.from(words).buffer);
}
