import { CanloomError } from '@canloom/codecs/basics';
import { type Command, Option } from 'commander';
import {
  bitrateOption,
  dataBitrateOption,
  duration,
  encodingOption,
  examples,
  followOption,
  pluginOption,
  salvageOption,
  strictOption,
  type TimesFlag,
  timesOption,
} from '../flags/options.js';
import { listen, type ListenFlags, readingsOf } from '../running/listen.js';
import { CSV, JSON_LINES, TEXT } from '../signals/formats.js';
import { SignalPrinter } from '../signals/signal-printer.js';
import { showProgress } from '../terminal/progress.js';
import { type Terminal, UsageError } from '../terminal/terminal.js';

interface Flags extends ListenFlags, TimesFlag {
  readonly dbc: string;
  readonly encoding?: string;
  readonly channel?: string;
  readonly partial?: boolean;
  readonly json?: boolean;
  readonly csv?: boolean;
  readonly salvage?: boolean;
  readonly follow?: boolean;
}

const LOG_FLAGS = ['follow', 'channel', 'times'] as const;

export function defineDecode(program: Command, terminal: Terminal): void {
  program
    .command('decode')
    .summary('print the signals of a log or a bus, by a DBC file')
    .description(
      'Print the signals of each frame that a DBC file describes. A nats:// URL is the log of that name if the server has one, and otherwise the bus; a flag for either decides it.',
    )
    .argument('<LOG-or-T>', 'a log (- is stdin), or a transport such as socketcan:can0')
    .requiredOption('--dbc <FILE>', 'the DBC file')
    .addOption(encodingOption())
    .option('--channel <C>', 'only this channel of the log, by name or number')
    .option('--partial', 'decode what there is of a short frame, or beside an unknown selector')
    .option('--json', 'a line of JSON for each frame')
    .addOption(new Option('--csv', 'a row for each signal').conflicts('json'))
    .addOption(timesOption())
    .addOption(strictOption())
    .addOption(salvageOption())
    .addOption(followOption())
    .option('--for <D>', 'on a transport: end after this long, as in 10s', duration)
    .option('--listen-only', 'on a transport: do not acknowledge frames')
    .addOption(bitrateOption())
    .addOption(dataBitrateOption())
    .addOption(pluginOption())
    .addHelpText(
      'after',
      examples(
        'decode drive.log --dbc vehicle.dbc --csv > signals.csv',
        'decode socketcan:can0 --dbc vehicle.dbc --json',
      ),
    )
    .action(async (source: string, flags: Flags) => {
      const isLive = await isTransport(source, flags, terminal);
      if (source === '-' && flags.dbc === '-') {
        throw new UsageError('stdin can be the log or the DBC file, but not both');
      }
      if (!isLive && hasTransportFlag(flags)) {
        throw new UsageError('--for, --listen-only and bit rates are for a transport, not a log');
      }
      const logFlag = LOG_FLAGS.find((name) => flags[name] !== undefined);
      if (isLive && logFlag) throw new UsageError(`--${logFlag} is for a log, not a transport`);
      const { loadDbc } = await import('canloom');
      const { warn: onWarning, signal } = terminal;
      const dbc = await loadDbc(flags.dbc, { encoding: flags.encoding, onWarning, signal });
      const format = flags.json ? JSON_LINES : flags.csv ? CSV : TEXT;
      const printer = new SignalPrinter(dbc, format, terminal, flags.partial);
      if (isLive)
        await listen(source, flags, terminal, (entry) => {
          if (entry.kind === 'frame') printer.print(entry);
        });
      else await decodeLog(source, flags, printer, terminal);
      printer.finish();
    });
}

function hasTransportFlag(flags: Flags): boolean {
  return (flags.for ?? flags.listenOnly ?? flags.bitrate ?? flags.dataBitrate) !== undefined;
}

async function isTransport(source: string, flags: Flags, { signal }: Terminal): Promise<boolean> {
  const readings = await readingsOf(source, flags);
  if (!readings.isLog || !readings.isTransport) return readings.isTransport;
  if (hasTransportFlag(flags)) return true;
  if ((flags.follow ?? flags.channel ?? flags.salvage) !== undefined) return false;
  const { readLogHeader } = await import('canloom');
  return readLogHeader(source, { signal, plugins: flags.plugin }).then(
    () => false,
    (error: unknown) => !(error instanceof CanloomError && error.code.endsWith('-log')),
  );
}

async function decodeLog(
  path: string,
  { strict, salvage, follow, channel, times, plugin: plugins }: Flags,
  printer: SignalPrinter,
  terminal: Terminal,
): Promise<void> {
  const { readLog } = await import('canloom');
  const { warn: onWarning, signal } = terminal;
  const onProgress = showProgress(terminal);
  const options = {
    strict,
    salvage,
    follow,
    channel,
    times,
    plugins,
    onWarning,
    onProgress,
    signal,
  };
  for await (const entry of readLog(path, options)) {
    if (entry.kind === 'frame') printer.print(entry);
    if (terminal.isBackedUp) await terminal.drain();
    signal.throwIfAborted();
  }
}
