import type { Controller } from '@canloom/core';

/** A longer line is split. */
const LONGEST_LINE = 1024;
/** In a second of network time: ten times what a fast UART carries. */
const MOST_LINES = 10_000;
const MOST_CHARACTERS = 1_000_000;
const SECOND_NS = 1e9;

/** Turns what firmware writes into `print` events, a line each. */
export class Console {
  readonly #decoder = new TextDecoder();
  #unfinished = '';
  #second = 0;
  #lines = 0;
  #characters = 0;
  #leftOut = 0;

  constructor(
    private readonly node: Controller,
    private readonly warn: (message: string) => void,
  ) {}

  write(bytes: Uint8Array): void {
    const lines = (this.#unfinished + this.#decoder.decode(bytes, { stream: true })).split(/\r?\n/);
    const last = lines.pop()!;
    const whole = last.length - (last.length % LONGEST_LINE);
    this.#unfinished = last.slice(whole);
    for (const line of whole > 0 ? [...lines, last.slice(0, whole)] : lines) {
      let start = 0;
      do this.#print(line.slice(start, (start += LONGEST_LINE)));
      while (start < line.length);
    }
  }

  flush(): void {
    if (this.#unfinished !== '') this.#print(this.#unfinished);
    this.#unfinished = '';
    this.#tellLeftOut();
  }

  #print(text: string): void {
    const second = Math.floor(this.node.clock.nowNs / SECOND_NS);
    if (second !== this.#second) {
      this.#tellLeftOut();
      [this.#second, this.#lines, this.#characters] = [second, 0, 0];
    }
    if (++this.#lines <= MOST_LINES && (this.#characters += text.length) <= MOST_CHARACTERS)
      return this.node.print(text);
    if (this.#leftOut++ === 0)
      this.warn(
        `it prints over ${MOST_LINES} lines or ${MOST_CHARACTERS} characters in a second, so the rest are left out: print less`,
      );
  }

  #tellLeftOut(): void {
    if (this.#leftOut > 0) this.node.print(`[${this.#leftOut} lines left out]`);
    this.#leftOut = 0;
  }
}
