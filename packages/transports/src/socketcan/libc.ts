import { endianness } from 'node:os';
import { messageOf } from '@canloom/codecs';
import { transportError } from '../external/settings.js';

const ON_ARM =
  'on 32-bit ARM its binary needs ARMv7 and glibc 2.34, so not a Raspberry Pi 1 or Zero, Debian 11 or Alpine: there, run socketcand and use "socketcand://localhost/can0"';

export interface Poll {
  close(): void;
}

/** The system calls that SocketCAN needs. Each returns minus the errno if it fails. */
export interface Libc {
  /** The size of a pointer, and of a `long`. */
  readonly wordBytes: number;
  socket(domain: number, type: number, protocol: number): number;
  bind(fd: number, address: Buffer, length: number): number;
  ioctl(fd: number, request: number, argument: Buffer): number;
  setsockopt(fd: number, level: number, name: number, value: Buffer, length: number): number;
  getsockopt(fd: number, level: number, name: number, value: Buffer, length: Buffer): number;
  recvmmsg(fd: number, messages: Buffer, count: number, flags: number, timeout: null): number;
  sendmmsg(fd: number, messages: Buffer, count: number, flags: number): number;
  close(fd: number): number;
  addressOf(buffer: Buffer): bigint;
  /** Calls back while the descriptor is readable, and a last time if it has failed. It must not throw. */
  poll(fd: number, callback: (failed: boolean) => void): Poll;
}

/** Loads koffi, which reaches the C library without a compiler. */
export async function loadLibc(): Promise<Libc> {
  if (process.platform !== 'linux' || endianness() !== 'LE') {
    throw transportError(
      `SocketCAN needs little-endian Linux, and this is ${process.platform}: use a serial adapter with "slcan:PORT", or "memory"`,
    );
  }
  const { default: koffi } = await import('koffi').catch((error: unknown) => {
    throw transportError(
      `SocketCAN needs the package koffi, which did not load (${messageOf(error)}): npm install koffi@3.3.4; ${ON_ARM}`,
      error,
    );
  });
  const library = koffi.load(null);
  const bind = (signature: string): ((...args: unknown[]) => number) => {
    const call = library.func(signature) as (...args: unknown[]) => number;
    return (...args) => {
      const result = call(...args);
      return result < 0 ? -koffi.errno() : result;
    };
  };
  return {
    wordBytes: koffi.sizeof('void *'),
    socket: bind('int socket(int, int, int)'),
    bind: bind('int bind(int, void *, int)'),
    ioctl: bind('int ioctl(int, unsigned long, void *)'),
    setsockopt: bind('int setsockopt(int, int, int, void *, int)'),
    getsockopt: bind('int getsockopt(int, int, int, void *, void *)'),
    recvmmsg: bind('int recvmmsg(int, void *, unsigned int, int, void *)'),
    sendmmsg: bind('int sendmmsg(int, void *, unsigned int, int)'),
    close: bind('int close(int)'),
    addressOf: (buffer) => koffi.address(buffer),
    // This call is not in koffi's manual, so its version is pinned. Whatever its types say, the
    // callback's first argument is libuv's status.
    poll: (fd, callback) =>
      koffi.node.poll(fd, { readable: true }, (status: unknown) => callback(status !== 0)),
  };
}
