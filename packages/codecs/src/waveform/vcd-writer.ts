import { CanloomError } from '../values/errors.js';
import { formatDuration } from '../text/duration.js';
import type { Draw } from './timed-bits.js';

/** A signal's code is made of the printable ASCII characters from `%`: `#` and `$` begin commands. */
const FIRST_CODE = 37;
const CODES = 127 - FIRST_CODE;

interface Signal {
  readonly name: string;
  readonly code: string;
  /** Edges that wait to be written. Levels alternate, so their ticks say it all. */
  readonly ticks: number[];
  next: number;
  written: number;
}

/** Writes one-bit lines as a value change dump (IEEE 1364). Each starts at 1. */
export class VcdWriter {
  /** No edge can be drawn before this any more. */
  writtenNs = 0;
  readonly #signals: Signal[] = [];
  #tick = 0;

  /** `tickNs` is a power of ten. */
  constructor(private readonly tickNs: number) {}

  /** Call before `head`. A line is drawn in the order of time. */
  addLine(name: string): Draw {
    const ticks: number[] = [];
    const code = codeOf(this.#signals.length);
    this.#signals.push({ name: this.#freeName(name), code, ticks, next: 0, written: 1 });
    let current = 1;
    return (timeNs, level) => {
      if (level === current) return;
      if (timeNs > Number.MAX_SAFE_INTEGER) {
        throw new CanloomError(
          'invalid-log',
          "the log's times span more than the limit of 104 days",
        );
      }
      current = level;
      const tick = Math.round(timeNs / this.tickNs);
      // A pulse that is shorter than a tick has no width.
      if (tick <= (ticks.at(-1) ?? -1)) ticks.pop();
      else ticks.push(tick);
    };
  }

  head(comment: string): string {
    return [
      '$version Canloom $end',
      `$comment ${comment} $end`,
      `$timescale ${formatDuration(this.tickNs).replace(/\D/, ' $&')} $end`,
      '$scope module can $end',
      ...this.#signals.map(({ name, code }) => `$var wire 1 ${code} ${name} $end`),
      '$upscope $end',
      '$enddefinitions $end',
      '#0',
      ...this.#signals.map(({ code }) => `1${code}`),
      '',
    ].join('\n');
  }

  /** The edges before this time, those of all lines in one order. */
  take(beforeNs: number): string {
    this.writtenNs = Math.max(this.writtenNs, beforeNs);
    const limit = Math.round(beforeNs / this.tickNs);
    let text = '';
    for (let signal; (signal = this.#earliest(limit));) {
      const tick = signal.ticks[signal.next++]!;
      if (tick > this.#tick) text += `#${(this.#tick = tick)}\n`;
      text += `${(signal.written ^= 1)}${signal.code}\n`;
    }
    for (const signal of this.#signals) {
      signal.ticks.splice(0, signal.next);
      signal.next = 0;
    }
    return text;
  }

  /** The remaining edges. Viewers show a line up to the last time in the file. */
  tail(endNs: number): string {
    const text = this.take(Infinity);
    return `${text}#${Math.max(this.#tick + 1, Math.round(endNs / this.tickNs))}\n`;
  }

  #earliest(limit: number): Signal | undefined {
    let earliest: Signal | undefined;
    for (const signal of this.#signals) {
      const tick = signal.ticks[signal.next] ?? Infinity;
      if (tick >= limit) continue;
      earliest = signal;
      limit = tick;
    }
    return earliest;
  }

  /** Viewers read dots and brackets as structure, and `$` begins a command. */
  #freeName(wanted: string): string {
    let name = wanted.replace(/[^\w-]/g, '_') || '_';
    while (this.#signals.some((signal) => signal.name === name)) name += '_';
    return name;
  }
}

function codeOf(index: number): string {
  const last = String.fromCharCode(FIRST_CODE + (index % CODES));
  return index < CODES ? last : codeOf(Math.floor(index / CODES) - 1) + last;
}
