import { formatFixedPoint, type LogEntry, quote } from '@canloom/codecs';
import { type DrawnBus, HOLD_BACK_NS, Waveform } from './waveform.js';

/** A VCD names its lines first, so this much is read ahead to learn the channels. */
const LOOK_AHEAD_ENTRIES = 20_000;
/** A frame becomes hundreds of bytes, so a large batch is written in pieces. */
const PIECE_ENTRIES = 250;
const MOST_LINES = 64;
const MOST_NAMED = 10;

/** Draws a log of frames by their stamps, from the whole millisecond before the first. */
export class TrafficDrawing {
  readonly #ahead: LogEntry[] = [];
  #waveform: Waveform | undefined;
  #originNs = 0;
  readonly #leftOut = new Set<string>();

  constructor(
    private readonly rates: Omit<DrawnBus, 'name'>,
    private readonly tickNs: number | undefined,
    private readonly warn: (message: string) => void,
  ) {}

  *add(entries: readonly LogEntry[]): Generator<string, void> {
    if (this.#waveform) return yield* this.#draw(entries, this.#waveform);
    for (const entry of entries) this.#ahead.push(entry);
    if (this.#ahead.length >= LOOK_AHEAD_ENTRIES) yield* this.#begin();
  }

  *finish(): Generator<string, void> {
    if (this.#waveform === undefined) yield* this.#begin();
    yield this.#waveform!.tail(0, this.warn);
  }

  *#begin(): Generator<string, void> {
    const entries = this.#ahead.splice(0);
    const names = [...new Set(entries.map(({ channel }) => channel))].slice(0, MOST_LINES).sort();
    const buses = names.map((name) => ({ name, ...this.rates }));
    const waveform = (this.#waveform = new Waveform(buses, this.tickNs));
    const firstNs = entries.reduce((least, entry) => {
      const leadNs = waveform.lines.get(entry.channel)?.stamped.leadNs(entry) ?? 0;
      return Math.min(least, entry.time - leadNs);
    }, entries[0]?.time ?? 0);
    const originMs = Math.floor((firstNs - waveform.idleNs) / 1e6);
    this.#originNs = originMs * 1e6;
    const dateMs = (entries[0]?.originSeconds ?? 0) * 1000 + originMs;
    const date = (dateMs < 0 ? '-' : '') + formatFixedPoint(Math.abs(dateMs), 3);
    yield waveform.head(`${date} s in the log`);
    yield* this.#draw(entries, waveform);
  }

  *#draw(entries: readonly LogEntry[], waveform: Waveform): Generator<string, void> {
    for (let first = 0; first < entries.length; first += PIECE_ENTRIES) {
      for (const entry of entries.slice(first, first + PIECE_ENTRIES)) {
        if (waveform.lines.has(entry.channel)) waveform.stamp(entry, entry.time - this.#originNs);
        else this.#leaveOut(entry.channel);
      }
      yield waveform.writer.take(waveform.stampedUntilNs - HOLD_BACK_NS);
    }
  }

  #leaveOut(channel: string): void {
    if (this.#leftOut.has(channel) || this.#leftOut.size === MOST_NAMED) return;
    this.#leftOut.add(channel);
    this.warn(
      `${quote(channel)} is left out, since only ${MOST_LINES} channels of the first ${LOOK_AHEAD_ENTRIES} frames get a line: choose it as the channel to draw it`,
    );
  }
}
