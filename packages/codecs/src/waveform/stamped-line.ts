import type { Frame } from '../frame/frame.js';
import { readErrorFrame } from '../socketcan/error-frame.js';
import type { LogEntry } from '../frame/log-entry.js';
import { defaultSamplePoint } from '../wire/bit-timing.js';
import { INTERMISSION_BITS } from '../wire/format.js';
import { frameDurationNs, measureFrame } from '../wire/measure.js';
import { type Draw, FLAG_BITS, type PhaseTimes, timeBits, type WireTiming } from './timed-bits.js';

const DELIMITER_BITS = 8;

/** The line that a traffic log implies: each frame is acknowledged, and ends at its stamp. */
export class StampedLine {
  /** Nothing may begin before this. What would is drawn later. */
  freeAtNs = 0;
  /** The most that anything was drawn later than its stamp says. */
  longestDelayNs = 0;
  readonly #timing: WireTiming;

  constructor(
    { bitrate, dataBitrate }: { bitrate: number; dataBitrate: number },
    private readonly draw: Draw,
  ) {
    this.#timing = { nominal: timesOf(bitrate), data: timesOf(dataBitrate), format: 'iso' };
  }

  /** How long before its stamp an entry begins. */
  leadNs(entry: LogEntry): number {
    const { nominal, data } = this.#timing;
    if (entry.kind === 'error') return 0;
    return frameDurationNs(measureFrame(entry.frame), nominal.bitNs, data.bitNs);
  }

  add(entry: LogEntry, stampNs: number): void {
    if (entry.kind === 'error') {
      const { error, overload } = readErrorFrame(entry);
      // News of a controller's state was never on the wire.
      if (error === undefined && !overload) return;
    }
    const dueNs = stampNs - this.leadNs(entry);
    const startNs = Math.max(dueNs, this.freeAtNs);
    this.longestDelayNs = Math.max(this.longestDelayNs, startNs - dueNs);
    if (entry.kind === 'frame') this.#drawFrame(entry.frame, startNs);
    else this.#drawFlag(startNs);
  }

  #drawFrame(frame: Frame, sofNs: number): void {
    const bits = timeBits(frame, this.#timing, sofNs);
    for (const { startNs, level, isAck } of bits) this.draw(startNs, isAck ? 0 : level);
    this.freeAtNs = bits.at(-1)!.startNs;
  }

  #drawFlag(startNs: number): void {
    const { bitNs } = this.#timing.nominal;
    this.draw(startNs, 0);
    this.draw(startNs + FLAG_BITS * bitNs, 1);
    this.freeAtNs = startNs + (FLAG_BITS + DELIMITER_BITS + INTERMISSION_BITS) * bitNs;
  }
}

function timesOf(bitrate: number): PhaseTimes {
  const bitNs = 1e9 / bitrate;
  return { bitNs, sampleNs: (bitNs * defaultSamplePoint(bitrate)) / 1000 };
}
