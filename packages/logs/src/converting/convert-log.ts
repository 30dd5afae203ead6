import { CanloomError, invalidArgument, type LogEntry, printable } from '@canloom/codecs';
import { type LogFormat, printWarning, Registry } from '@canloom/core';
import { checkOptions } from '@canloom/core/config';
import { gzipped } from '../files/gzip.js';
import { STANDARD_STREAM } from '../files/read.js';
import { type RunBatch, watchedCanlog } from '../formats/canlog/canlog-format.js';
import { vcdFormat, type WaveformOptions } from '../formats/vcd/vcd-format.js';
import { describeFormats, formatNameOf, GZIP_EXTENSION } from '../reading/find-format.js';
import { readEntries, type ReadLogOptions } from '../reading/read-log.js';
import { type FindLog, StoredLog } from '../stores/stored-log.js';
import { copyEventLog, isEventLogCopy } from './copy-event-log.js';

export interface ConvertOptions extends ReadLogOptions {
  /** The format to write, where the extension does not say. */
  readonly format?: string;
  /** For a waveform, in bit/s. Default: those of a .canlog, or else 500 kbit/s and 2 Mbit/s. */
  readonly bitrate?: number;
  readonly dataBitrate?: number;
  /** A waveform's step. Default: 100 ns, or 10 ns with a data rate above 2 Mbit/s. */
  readonly timescale?: WaveformOptions['timescale'];
}

export async function convertLog(
  find: FindLog,
  inputPath: string,
  outputPath: string,
  options: ConvertOptions = {},
): Promise<number> {
  const input = await find(inputPath, options);
  const { registry } = input;
  const output = new StoredLog(outputPath, registry);
  if (isEventLogCopy(output, options.format)) return copyEventLog(input, output, options);
  const format = findWriter(output, options.format);
  if (await input.isSameAs(output)) {
    throw invalidArgument(`${output.name} is the input too: write to another file`);
  }
  let count = 0;
  async function* entries(): AsyncGenerator<readonly LogEntry[]> {
    for await (const batch of readEntries(input, options)) {
      count += batch.length;
      yield batch;
    }
  }
  const { onWarning = printWarning } = options;
  const name = outputPath === STANDARD_STREAM ? 'stdout' : output.name;
  let start: Uint8Array | undefined;
  const chunks = format.write!(entries(), writerOptions(format, options, registry), {
    warn: (message) => onWarning(`${name}: ${message}`),
    amendStart: (bytes) => (start = bytes),
  });
  if (GZIP_EXTENSION.test(output.name)) await output.write(gzipped(chunks), { onWarning });
  else await output.write(chunks, { onWarning, finalStart: () => start });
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

function findWriter(output: StoredLog, wanted: string | undefined): LogFormat {
  const { registry } = output;
  const formats = [...registry.logFormats];
  const name = wanted ?? formatNameOf(output);
  const format = registry.logFormats.get(name ?? '');
  if (format?.write) return format;
  const hint = `the formats to write are ${describeFormats(formats.filter(([, each]) => each.write !== undefined))}`;
  throw new CanloomError(
    'unsupported',
    printable(`cannot write ${wanted ?? output.name}: ${hint}`),
  );
}
