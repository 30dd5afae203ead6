import { formatDuration, type LogEntry, quote, StampedLine, VcdWriter } from '@canloom/codecs';

/** Edges wait this long, since a frame is drawn backwards from its stamp, and stamps may step back. */
export const HOLD_BACK_NS = 250e6;
/** Stamps are seldom better than this, so a shorter delay is no news. */
const NOTABLE_DELAY_NS = 10e6;
/** A decoder wants an idle bus before the first frame and after the last. */
const IDLE_BITS = 11;
/** Up to this data rate, the default step gives a bit five samples or more. */
const COARSE_BITRATE = 2_000_000;

export interface DrawnBus {
  readonly name: string;
  readonly bitrate: number;
  readonly dataBitrate: number;
}

/** The lines of one file, and the drawing of entries on them by their stamps. */
export class Waveform {
  readonly writer: VcdWriter;
  /** Eleven bits of the slowest bus. */
  readonly idleNs: number;
  readonly lines: ReadonlyMap<
    string,
    { draw: ReturnType<VcdWriter['addLine']>; stamped: StampedLine }
  >;
  /** The end of what has been drawn from stamps. */
  stampedUntilNs = 0;

  constructor(
    private readonly buses: readonly DrawnBus[],
    tickNs: number | undefined,
  ) {
    const isFast = buses.some(({ dataBitrate }) => dataBitrate > COARSE_BITRATE);
    this.writer = new VcdWriter(tickNs ?? (isFast ? 10 : 100));
    this.idleNs = Math.max(0, ...buses.map(({ bitrate }) => (IDLE_BITS * 1e9) / bitrate));
    this.lines = new Map(
      buses.map((bus) => {
        const draw = this.writer.addLine(bus.name);
        return [bus.name, { draw, stamped: new StampedLine(bus, draw) }];
      }),
    );
  }

  head(origin: string): string {
    const rates = this.buses.map(({ bitrate, dataBitrate }) => `${bitrate} and ${dataBitrate}`);
    return this.writer.head(
      `0 is dominant. Time 0 is ${origin}. Nominal and data bit/s: ${rates.join(', ')}.`,
    );
  }

  /** Passes over an entry whose channel has no line. */
  stamp(entry: LogEntry, timeNs: number): void {
    const line = this.lines.get(entry.channel)?.stamped;
    if (line === undefined) return;
    line.freeAtNs = Math.max(line.freeAtNs, this.writer.writtenNs, this.idleNs);
    line.add(entry, timeNs);
    this.stampedUntilNs = Math.max(this.stampedUntilNs, line.freeAtNs);
  }

  tail(endNs: number, warn: (message: string) => void): string {
    for (const { name, bitrate } of this.buses) {
      const delayNs = Math.round(this.lines.get(name)!.stamped.longestDelayNs / 1e6) * 1e6;
      if (delayNs < NOTABLE_DELAY_NS) continue;
      warn(
        `frames of ${quote(name)} are drawn up to ${formatDuration(delayNs)} late, since they overlap at ${bitrate} bit/s: check the bit rates, and the log's times`,
      );
    }
    return this.writer.tail(Math.max(endNs, this.stampedUntilNs) + this.idleNs);
  }
}
