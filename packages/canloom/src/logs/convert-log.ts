import { CanloomError, invalidArgument, type LogEntry, printable } from '@canloom/codecs';
import { type LogFormat, printWarning } from '@canloom/core';
import { checkOptions } from '@canloom/core/config';
import {
  checkPath,
  gzipped,
  isSameFile,
  type RunBatch,
  STANDARD_STREAM,
  vcdFormat,
  watchedCanlog,
  type WaveformOptions,
  writeWhole,
} from '@canloom/transports';
import { Registry } from '../network/registry.js';
import { copyEventLog, isEventLogCopy } from './copy-event-log.js';
import { describeFormats, formatNameOf, GZIP_EXTENSION } from './find-format.js';
import { readEntries, type ReadLogOptions } from './read-log.js';

export interface ConvertOptions extends ReadLogOptions {
  /** The format to write, where the extension does not say. */
  readonly format?: string;
  /** For a waveform, in bit/s. Default: those of a .canlog, or else 500 kbit/s and 2 Mbit/s. */
  readonly bitrate?: number;
  readonly dataBitrate?: number;
  /** A waveform's step. Default: 100 ns, or 10 ns with a data rate above 2 Mbit/s. */
  readonly timescale?: WaveformOptions['timescale'];
}

/**
 * Copies the frames of one log to another, or draws them as a .vcd; `-` is stdin, or candump
 * text on stdout. The output file appears whole or not at all, as gzip if its name ends in `.gz`.
 * Each kind of thing that its format cannot hold gives a warning. Resolves to the number of entries
 * read. A .canlog that goes to or comes from a `nats://` URL is copied whole.
 */
export async function convertLog(
  input: string,
  output: string,
  options: ConvertOptions = {},
): Promise<number> {
  [input, output].forEach(checkPath);
  const registry = await Registry.load(options.plugins);
  if (isEventLogCopy(input, output, options.format, registry))
    return copyEventLog(input, output, options);
  const format = findWriter(input, output, options.format, registry);
  if (await isSameFile(input, output)) {
    throw invalidArgument(`${printable(output)} is the input too: write to another file`);
  }
  let count = 0;
  async function* entries(): AsyncGenerator<readonly LogEntry[]> {
    for await (const batch of readEntries(input, registry, options)) {
      count += batch.length;
      yield batch;
    }
  }
  const { onWarning = printWarning } = options;
  const name = output === STANDARD_STREAM ? 'stdout' : printable(output);
  let start: Uint8Array | undefined;
  const chunks = format.write!(entries(), writerOptions(format, options, registry), {
    warn: (message) => onWarning(`${name}: ${message}`),
    amendStart: (bytes) => (start = bytes),
  });
  if (GZIP_EXTENSION.test(output)) await writeWhole(output, gzipped(chunks));
  else await writeWhole(output, chunks, () => start);
  return count;
}

function writerOptions(format: LogFormat, options: ConvertOptions, registry: Registry): unknown {
  const { bitrate, dataBitrate, timescale, channel } = options;
  if (format === vcdFormat) {
    // The wire is drawn from a run's events, which say more than its entries.
    const run: RunBatch[] = [];
    registry.logFormats.set(
      'canlog',
      watchedCanlog((batch) => run.push(batch)),
    );
    return { bitrate, dataBitrate, timescale, channel, run } satisfies WaveformOptions;
  }
  if ((bitrate ?? dataBitrate ?? timescale) !== undefined) {
    throw invalidArgument('bit rates and a timescale are for writing a .vcd');
  }
  const given = format.options ? (options.formatOptions ?? {}) : {};
  return checkOptions(format.options, given, ['formatOptions']);
}

function findWriter(
  input: string,
  output: string,
  wanted: string | undefined,
  registry: Registry,
): LogFormat {
  const formats = [...registry.logFormats];
  const name = wanted ?? formatNameOf(output, registry);
  const format = registry.logFormats.get(name ?? '');
  if (format?.write) return format;
  const hint =
    name === 'canlog'
      ? `a .canlog holds the events of a run; make one with: canloom run --play ${input} --record ${output}`
      : `the formats to write are ${describeFormats(formats.filter(([, each]) => each.write !== undefined))}`;
  throw new CanloomError('unsupported', printable(`cannot write ${wanted ?? output}: ${hint}`));
}
