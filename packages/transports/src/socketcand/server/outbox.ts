import { encodeSocketcand, type SocketcandMessage } from '@canloom/codecs';
import type { SocketcandConnection } from '../connection.js';

const CLOSE_WAIT_MS = 500;

/** What goes to one client, gathered into one write for each turn of the event loop. It never waits. */
export class Outbox {
  #text = '';
  #followsFrame = false;
  #hold: NodeJS.Timeout | undefined;

  constructor(private readonly connection: SocketcandConnection) {}

  /** In bytes. */
  get backlog(): number {
    return this.#text.length + this.connection.unsent;
  }

  add(message: SocketcandMessage): void {
    if (this.#text === '') setImmediate(() => this.#flush());
    const isFrame = message.kind === 'frame';
    // When a read ends inside a frame, python-can 4.1 skips the character after the frame before it.
    if (isFrame && this.#followsFrame) this.#text += '\n';
    this.#followsFrame = isFrame;
    this.#text += encodeSocketcand(message);
  }

  /**
   * Writes what there is, and keeps what follows for a moment or until `release`. python-can fails
   * if a frame shares a read with the last `< ok >`.
   */
  hold(mostMs: number): void {
    this.release();
    this.#flush();
    this.#hold = setTimeout(() => this.release(), mostMs);
  }

  release(): void {
    if (this.#hold === undefined) return;
    clearTimeout(this.#hold);
    this.#hold = undefined;
    this.#flush();
  }

  close(): Promise<void> {
    this.release();
    this.#flush();
    return this.connection.close(CLOSE_WAIT_MS);
  }

  #flush(): void {
    if (this.#hold !== undefined || this.#text === '') return;
    this.connection.write(this.#text);
    this.#text = '';
  }
}
