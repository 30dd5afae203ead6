import { encodeSocketcand, type SocketcandMessage } from '@canloom/codecs';
import { Fifo } from '@canloom/core';
import type { SocketcandConnection } from '../connection.js';

const CLOSE_WAIT_MS = 500;
/** What was held goes this many times as fast as it came. In one burst it would overrun a client that answers each frame. */
const CATCH_UP_SPEED = 2;

/** What goes to one client, gathered into one write for each turn of the event loop. It never waits. */
export class Outbox {
  #text = '';
  #followsFrame = false;
  /** What came during a hold, and since, until the client has caught up. */
  readonly #late = new Fifo<{ readonly text: string; readonly atMs: number }>();
  #lateBytes = 0;
  #isHeld = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly connection: SocketcandConnection) {}

  /** In bytes. */
  get backlog(): number {
    return this.#text.length + this.#lateBytes + this.connection.unsent;
  }

  add(message: SocketcandMessage): void {
    const isFrame = message.kind === 'frame';
    // When a read ends inside a frame, python-can 4.1 skips the character after the frame before it.
    const text = (isFrame && this.#followsFrame ? '\n' : '') + encodeSocketcand(message);
    this.#followsFrame = isFrame;
    if (this.#isHeld || this.#late.size > 0) {
      this.#late.push({ text, atMs: performance.now() });
      this.#lateBytes += text.length;
    } else {
      if (this.#text === '') setImmediate(() => this.#flush());
      this.#text += text;
    }
  }

  /**
   * Writes what there is, and keeps what follows for a moment or until `release`. python-can fails
   * if a frame shares a read with the last `< ok >`.
   */
  hold(mostMs: number): void {
    this.#flush(Infinity);
    this.#isHeld = true;
    this.#timer = setTimeout(() => this.release(), mostMs);
  }

  release(): void {
    if (!this.#isHeld) return;
    this.#isHeld = false;
    const [firstMs, startMs] = [this.#late.peek()?.atMs ?? 0, performance.now()];
    const catchUp = (): void => {
      this.#flush(firstMs + CATCH_UP_SPEED * (performance.now() - startMs));
      if (this.#late.size > 0) this.#timer = setTimeout(catchUp, 1);
    };
    catchUp();
  }

  close(): Promise<void> {
    this.#flush(Infinity);
    return this.connection.close(CLOSE_WAIT_MS);
  }

  /** With `lateUpToMs`, also what is late and came by then. */
  #flush(lateUpToMs?: number): void {
    if (lateUpToMs !== undefined) clearTimeout(this.#timer);
    while (this.#late.size > 0 && this.#late.peek()!.atMs <= (lateUpToMs ?? -Infinity)) {
      const { text } = this.#late.shift()!;
      this.#lateBytes -= text.length;
      this.#text += text;
    }
    if (this.#text !== '') this.connection.write(this.#text);
    this.#text = '';
  }
}
