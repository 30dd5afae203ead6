import type { Dbc, DbcMessage, Frame } from '@canloom/codecs';
import type { Convention } from '@canloom/protocols';
import { valueReader } from '../content/values.js';

const MOST_SAMPLES = 128;
/** They always move, and tell nothing. */
const HOUSEKEEPING = /count(?!ry)|cnt|alive|alv|check_?sum|chk|crc|roll/i;

export interface Movement {
  readonly signal: string;
  /** 0 if it stands still. Highest for a measured quantity that takes many values, one near the last. */
  readonly score: number;
  /** Of the frame after its largest step, or of its last. */
  readonly index: number;
  /** Of a frame, early on, that has the signal. */
  readonly firstIndex: number;
}

interface Sample {
  readonly frame: Frame;
  readonly index: number;
}

/** Frames of one message, spread evenly over a log of any length, and its last. */
export class Samples {
  #kept: Sample[] = [];
  #stride = 1;
  #seen = 0;
  #lastFrame!: Frame;
  #lastIndex = 0;

  add(frame: Frame, index: number): void {
    this.#lastFrame = frame;
    this.#lastIndex = index;
    if (this.#seen++ % this.#stride !== 0 || this.#kept.push({ frame, index }) <= MOST_SAMPLES)
      return;
    this.#kept = this.#kept.filter((_, place) => place % 2 === 0);
    this.#stride *= 2;
  }

  movements(dbc: Dbc, message: DbcMessage, convention?: Convention): Movement[] {
    const { signals } = message;
    const read = valueReader(dbc, message, convention);
    const samples = [...this.#kept, { frame: this.#lastFrame, index: this.#lastIndex }].map(
      ({ frame, index }) => ({
        index,
        values: read(frame),
      }),
    );
    return signals.map(({ name, unit }) => {
      const points = samples
        .map(({ index, values }) => ({ index, value: Number(values[name]) }))
        .filter(({ value }) => Number.isFinite(value));
      const firstIndex = points[0]?.index ?? 0;
      const values = points.map(({ value }) => value);
      const steps = values.slice(1).map((value, place) => Math.abs(value - values[place]!));
      const range = Math.max(...values) - Math.min(...values);
      if (!(range > 0)) return { signal: name, score: 0, index: this.#lastIndex, firstIndex };
      // How many times it covers its range: 1 for a ramp, and a third of the samples for noise.
      const sweeps = steps.reduce((sum, step) => sum + step, 0) / range;
      const isSelector = signals.some(({ multiplexing }) => multiplexing?.selector === name);
      const weight = HOUSEKEEPING.test(name) || isSelector ? 0.01 : unit === '' ? 1 : 3;
      const score = (weight * (new Set(values).size - 1)) / Math.max(sweeps, 3) ** 2;
      return {
        signal: name,
        score,
        index: points[steps.lastIndexOf(Math.max(...steps)) + 1]!.index,
        firstIndex,
      };
    });
  }
}
