import { CanloomError, invalidArgument, type LogEntry, quote } from '@canloom/codecs';
import { busTimeAt, DEFAULT_CONFIG, type LogFormat, type LogHeader } from '@canloom/core';
import type { RunBatch } from '../canlog/canlog-format.js';
import { RunDrawing } from './run-drawing.js';
import { TrafficDrawing } from './traffic-drawing.js';
import { type DrawnBus, Waveform } from './waveform.js';

const TICKS_NS = { '1ns': 1, '10ns': 10, '100ns': 100, '1us': 1000 };

export interface WaveformOptions {
  readonly bitrate?: number;
  readonly dataBitrate?: number;
  readonly timescale?: keyof typeof TICKS_NS;
  readonly channel?: string | number;
  /** Filled as a .canlog is read, and emptied by the writer. */
  readonly run?: RunBatch[];
}

type Warn = (message: string) => void;

/** The level of each bus over time, for PulseView and GTKWave. */
export const vcdFormat: LogFormat<WaveformOptions> = {
  extensions: ['.vcd'],
  read({ name }) {
    throw new CanloomError('unsupported', `${name} is a waveform, which can only be written`);
  },
  write(batches, options, target) {
    const { bitrate = DEFAULT_CONFIG.classicBitrate, dataBitrate = DEFAULT_CONFIG.fdBitrate } =
      options;
    // Bad options are refused before anything is read.
    busTimeAt(bitrate, dataBitrate);
    const warn: Warn = (message) => target.warn(message);
    const tickNs = tickOf(options);
    return draw(batches, new TrafficDrawing({ bitrate, dataBitrate }, tickNs, warn), options, warn);
  },
};

async function* draw(
  batches: AsyncIterable<readonly LogEntry[]>,
  traffic: TrafficDrawing,
  options: WaveformOptions,
  warn: Warn,
): AsyncGenerator<string, void> {
  let run: RunDrawing | undefined;
  for await (const entries of batches) {
    for (const { header, events } of options.run?.splice(0) ?? []) {
      if (run === undefined) {
        const waveform = new Waveform(busesOf(header, options, warn), tickOf(options));
        run = new RunDrawing(header, waveform, warn);
        yield waveform.head('the start of the run');
      }
      yield run.add(events);
    }
    if (run === undefined) yield* traffic.add(entries);
  }
  yield* run ? [run.finish()] : traffic.finish();
  if (run === undefined && options.bitrate === undefined) {
    warn(`the log names no bit rate, so it is drawn at ${DEFAULT_CONFIG.classicBitrate} bit/s`);
  }
}

function tickOf({ timescale }: WaveformOptions): number | undefined {
  if (timescale === undefined) return undefined;
  if (Object.hasOwn(TICKS_NS, timescale)) return TICKS_NS[timescale];
  const known = Object.keys(TICKS_NS).join(', ');
  throw invalidArgument(`timescale is one of ${known}, not ${quote(timescale)}`);
}

/** An interface may have had another rate than its recorder knew. A simulated bus cannot. */
function busesOf(header: LogHeader, options: WaveformOptions, warn: Warn): DrawnBus[] {
  const chosen = header.buses.filter(({ name }) => name === String(options.channel ?? name));
  return chosen.map((bus) => {
    const { name } = bus;
    const { bitrate = bus.bitrate, dataBitrate = bus.dataBitrate } = options;
    if (bus.transport !== 'memory') return { name, bitrate, dataBitrate };
    if (bitrate !== bus.bitrate || dataBitrate !== bus.dataBitrate) {
      warn(`${name} was simulated, so it is drawn at its own bit rates`);
    }
    return bus;
  });
}
