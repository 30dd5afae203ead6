import { setTimeout as sleep } from 'node:timers/promises';
import type { SlcanMessage } from '@canloom/codecs';

/** Waits are counted in these, so that a stall of the process does not pass for the adapter's silence. */
const TICK_MS = 10;
/** Three times the latency of an FTDI chip. */
export const QUIET_MS = 50;
const LONGEST_CHATTER_MS = 500;
/** More than any command is answered with. */
const MOST_KEPT = 64;

export type Reply = Exclude<SlcanMessage, { kind: 'frame' }>;

export const isAnswer = ({ kind }: SlcanMessage): boolean => kind === 'ok' || kind === 'refused';

/** Asks an adapter one thing at a time. Answers do not say what they answer, so only their time can tell. */
export class Dialogue {
  /** Set while something is asked. */
  #replies: Reply[] | undefined;
  #wake: (() => void) | undefined;

  constructor(
    private readonly write: (text: string) => void,
    private readonly isOver: () => boolean,
  ) {}

  /** False if nothing is being asked. */
  hear(reply: Reply): boolean {
    if (this.#replies === undefined) return false;
    if (this.#replies.push(reply) > MOST_KEPT) this.#replies.shift();
    this.#wake?.();
    return true;
  }

  /** The answer, if one comes in time. */
  async ask(command: string, patienceMs: number): Promise<Reply | undefined> {
    const replies = this.#begin(command);
    await this.#wait(patienceMs, () => replies.some(isAnswer));
    this.#replies = undefined;
    return replies.find(isAnswer);
  }

  /** For what has any number of replies: waits for one that is `awaited`, and then until no more come. */
  async askAll(
    command: string,
    patienceMs: number,
    awaited: (reply: Reply) => boolean = isAnswer,
  ): Promise<Reply[]> {
    const replies = this.#begin(command);
    await this.#wait(patienceMs, () => replies.some(awaited));
    for (let waitedMs = 0; waitedMs < LONGEST_CHATTER_MS; waitedMs += QUIET_MS) {
      const last = replies.at(-1);
      await this.#wait(QUIET_MS, () => false);
      if (replies.at(-1) === last) break;
    }
    this.#replies = undefined;
    return replies;
  }

  pause(delayMs: number): Promise<void> {
    return this.#wait(delayMs, () => false);
  }

  #begin(command: string): Reply[] {
    this.write(`${command}\r`);
    return (this.#replies = []);
  }

  async #wait(patienceMs: number, isDone: () => boolean): Promise<void> {
    const done = new Promise<void>((resolve) => {
      this.#wake = () => {
        if (isDone()) resolve();
      };
    });
    for (let waitedMs = 0; waitedMs < patienceMs; waitedMs += TICK_MS) {
      if (isDone() || this.isOver()) return;
      await Promise.race([done, sleep(TICK_MS)]);
    }
  }
}
