import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { messageOf } from '@canloom/codecs';
import { transportError } from '../external/settings.js';

const READ_BYTES = 16 * 1024;
const CHECK_MS = 200;
const WRITE_CHECK_MS = 10;
const CLOSE_WAIT_MS = 3000;
const READABLE_OR_WRITABLE = 3;
/** As in `\\.\COM10`. serialport adds it to whatever it is given. */
const WINDOWS_PREFIX = /^\\\\\.\\/;

/** As much of serialport's binding as is used. `fd` and `poller` are those of Linux and macOS. */
interface Binding {
  readonly fd?: number | null;
  readonly poller?: { poll(events: number): void };
  read(buffer: Buffer, offset: number, length: number): Promise<{ bytesRead: number }>;
  write(buffer: Buffer): Promise<void>;
  drain(): Promise<void>;
  flush(): Promise<void>;
  close(): Promise<void>;
}

export interface LineListener {
  /** The next read waits for this, so a slow network holds the sender back instead of filling memory. */
  data(chunk: Uint8Array): Promise<void>;
  lost(reason: string): void;
}

/** One open serial port, until it is closed or unplugged. */
export class SerialLine {
  readonly #port: Binding;
  readonly #listener: LineListener;
  readonly #check: NodeJS.Timeout;
  #writing = Promise.resolve();
  #waitingWrites = 0;
  #ended = false;

  static async open(path: string, baudRate: number, listener: LineListener): Promise<SerialLine> {
    const { SerialPort } = await import('serialport').catch((error: unknown) => {
      throw transportError(
        `slcan needs the package serialport, which did not load (${messageOf(error)}): npm install serialport`,
        error,
      );
    });
    try {
      const settings = { path: path.replace(WINDOWS_PREFIX, ''), baudRate };
      return new SerialLine(await SerialPort.binding.open(settings), listener);
    } catch (error) {
      throw transportError(`cannot open ${path}: ${explain(messageOf(error))}`, error);
    }
  }

  private constructor(port: Binding, listener: LineListener) {
    this.#port = port;
    this.#listener = listener;
    // A port that was unplugged between two reads gives empty reads for ever, and no error.
    this.#check = setInterval(() => {
      if (port.poller && typeof port.fd === 'number' && !isatty(port.fd)) this.#lose('it hung up');
    }, CHECK_MS);
    this.#read().catch((error: unknown) => this.#lose(messageOf(error)));
  }

  /**
   * Gives nothing if the system took all of it at once. Otherwise it resolves when the system has, after
   * any earlier writes; never if the port is lost.
   */
  write(text: string): Promise<void> | undefined {
    const rest = this.#waitingWrites === 0 ? text.slice(this.#writeAtOnce(text)) : text;
    if (rest === '') return undefined;
    this.#waitingWrites++;
    return new Promise((resolve) => {
      this.#writing = this.#writing
        .then(() => this.#write(rest))
        .finally(() => this.#waitingWrites--)
        .then(resolve, (error: unknown) => this.#lose(messageOf(error)));
    });
  }

  /** Gives what has been written a moment to leave, and discards the rest. */
  async drain(): Promise<void> {
    if (this.#ended) return;
    const patience = new AbortController();
    const drained = this.#writing.then(() => this.#port.drain());
    const late = sleep(CLOSE_WAIT_MS, undefined, patience).then(() => this.#port.flush());
    await Promise.race([drained, late]).catch(() => undefined);
    patience.abort();
  }

  async close(): Promise<void> {
    await this.drain();
    if (this.#ended) return;
    this.#end();
    await this.#port.close().catch(() => undefined);
  }

  /** serialport's own write goes through a thread, which takes longer than a frame. Gives the bytes taken. */
  #writeAtOnce(text: string): number {
    const { fd, poller } = this.#port;
    try {
      // Only where it polls is the descriptor one that never blocks.
      return poller && typeof fd === 'number' && !this.#ended
        ? writeSync(fd, text, null, 'latin1')
        : 0;
    } catch {
      // It is full or lost, and serialport deals with both.
      return 0;
    }
  }

  async #write(text: string): Promise<void> {
    // serialport's poller forgets that it waits to write when it begins to wait for a read.
    const nudge = setInterval(() => {
      if (typeof this.#port.fd === 'number') this.#port.poller?.poll(READABLE_OR_WRITABLE);
    }, WRITE_CHECK_MS);
    try {
      await this.#port.write(Buffer.from(text, 'latin1'));
    } finally {
      clearInterval(nudge);
    }
  }

  async #read(): Promise<void> {
    const buffer = Buffer.alloc(READ_BYTES);
    for (;;) {
      const { bytesRead } = await this.#port.read(buffer, 0, buffer.length);
      if (this.#ended) return;
      await this.#listener.data(buffer.subarray(0, bytesRead));
    }
  }

  #lose(reason: string): void {
    if (this.#ended) return;
    this.#end();
    this.#port.close().catch(() => undefined);
    this.#listener.lost(reason);
  }

  #end(): void {
    this.#ended = true;
    clearInterval(this.#check);
  }
}

function explain(message: string): string {
  if (/no such file|not found/i.test(message))
    return 'there is no such port; is the adapter plugged in?';
  if (/lock|busy|access denied/i.test(message)) return 'another program has it open';
  if (/permission/i.test(message))
    return 'permission denied; on Linux: sudo usermod -aG dialout $USER';
  return /inappropriate ioctl/i.test(message) ? 'it is not a serial port' : message;
}
