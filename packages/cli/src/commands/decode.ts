import type { Protocol } from '@canloom/protocols';
import { type Command, Option } from 'commander';
import { encodingOption, examples, protocolOption } from '../flags/options.js';
import { addFrameSource, frameSource, type SourceFlags } from '../running/frame-source.js';
import { CSV, JSON_LINES, TEXT } from '../signals/formats.js';
import { type Terminal, UsageError } from '../terminal/terminal.js';

interface Flags extends SourceFlags {
  readonly dbc: string;
  readonly encoding?: string;
  readonly protocol?: Protocol;
  readonly partial?: boolean;
  readonly json?: boolean;
  readonly csv?: boolean;
}

export function defineDecode(program: Command, terminal: Terminal): void {
  const command = program
    .command('decode')
    .summary('print the signals of a log or a bus, by a DBC file')
    .description(
      'Print the signals of each frame that a DBC file describes. A nats:// URL is the log of that name if the server has one, and otherwise the bus; a flag for either decides it.',
    )
    .requiredOption('--dbc <FILE>', 'the DBC file')
    .addOption(encodingOption())
    .addOption(protocolOption())
    .option('--partial', 'decode what there is of a short frame, or beside an unknown selector')
    .option('--json', 'a line of JSON for each frame')
    .addOption(new Option('--csv', 'a row for each signal').conflicts('json'));
  addFrameSource(command)
    .addHelpText(
      'after',
      examples(
        'decode drive.log --dbc vehicle.dbc --csv > signals.csv',
        'decode socketcan:can0 --dbc vehicle.dbc --json',
        'decode boat.log --dbc boat.dbc --protocol nmea2000',
      ),
    )
    .action(async (source: string, flags: Flags) => {
      if (source === '-' && flags.dbc === '-') {
        throw new UsageError('stdin can be the log or the DBC file, but not both');
      }
      const read = await frameSource(source, flags, terminal);
      const { loadDbc } = await import('canloom');
      const { SignalPrinter } = await import('../signals/signal-printer.js');
      const { warn: onWarning, signal } = terminal;
      const dbc = await loadDbc(flags.dbc, { encoding: flags.encoding, onWarning, signal });
      const format = flags.json ? JSON_LINES : flags.csv ? CSV : TEXT;
      const printer = new SignalPrinter(dbc, format, terminal, flags);
      await read((entry) => printer.print(entry));
      printer.finish();
    });
}
