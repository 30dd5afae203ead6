import type { Board } from './board.js';
import type { Console } from './console.js';
import { Exit } from './crash.js';

const Errno = { Ok: 0, BadDescriptor: 8, NotSupported: 52 };
const CHARACTER_DEVICE = 2;
const FDSTAT_BYTES = 24;
const BLOCKS_PER_BYTE = 4;

type SystemCall = (...args: never[]) => number;

/** As much of WASI as libc needs for a console and a clock. There are no files, sockets, arguments or variables. */
export function systemCalls(board: Board, console: Console): (name: string) => SystemCall {
  const isConsole = (descriptor: number): boolean => descriptor === 1 || descriptor === 2;
  const setWord = (pointer: number, value: number): void => {
    const { ram } = board.machine;
    ram.setWord(ram.check(pointer, 4, 'a result of libc'), value);
  };
  const none = (count: number, bytes: number): number => {
    setWord(count, 0);
    setWord(bytes, 0);
    return Errno.Ok;
  };
  const calls: Record<string, SystemCall> = {
    fd_write(descriptor: number, vectors: number, count: number, written: number) {
      if (!isConsole(descriptor)) return Errno.BadDescriptor;
      const { machine } = board;
      const { ram } = machine;
      let total = 0;
      for (let at = ram.check(vectors, 8 * count, 'what is written'); count-- > 0; at += 8) {
        const [start, length] = [ram.word(at), ram.word(at + 4)];
        console.write(
          ram.bytes.subarray(ram.check(start, length, 'what is written'), start + length),
        );
        machine.charge(BLOCKS_PER_BYTE * length);
        total += length;
      }
      setWord(written, total);
      return Errno.Ok;
    },
    // libc writes each line at once only to a terminal.
    fd_fdstat_get(descriptor: number, result: number) {
      if (!isConsole(descriptor)) return Errno.BadDescriptor;
      for (let offset = 0; offset < FDSTAT_BYTES; offset += 4)
        setWord(result + offset, offset === 0 ? CHARACTER_DEVICE : 0);
      return Errno.Ok;
    },
    // With no folder open, libc refuses every path by itself.
    fd_prestat_get: () => Errno.BadDescriptor,
    fd_close: () => Errno.Ok,
    args_sizes_get: none,
    environ_sizes_get: none,
    args_get: () => Errno.Ok,
    clock_time_get(_clock: number, _precision: bigint, result: number) {
      const { nowNs } = board.clock;
      setWord(result, nowNs >>> 0);
      setWord(result + 4, Math.floor(nowNs / 2 ** 32));
      return Errno.Ok;
    },
    proc_exit(status: number) {
      throw new Exit(status);
    },
  };
  return (name) =>
    calls[name] ??
    (() => {
      board.warn(
        `its libc asked for ${name}, which fails: firmware has no files, sockets or input`,
      );
      return Errno.NotSupported;
    });
}
