import { formatCandumpLine, parseCandumpFilters } from '@canloom/codecs/basics';
import { type Command, InvalidArgumentError } from 'commander';
import { listen, type ListenFlags } from '../running/listen.js';
import {
  bitrateOption,
  collect,
  dataBitrateOption,
  duration,
  examples,
  pluginOption,
} from '../flags/options.js';
import type { Terminal } from '../terminal/terminal.js';

interface Flags extends ListenFlags {
  readonly filter?: string[];
  readonly count?: number;
  readonly errors?: boolean;
}

function positive(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number above 0.');
}

export function defineDump(program: Command, terminal: Terminal): void {
  program
    .command('dump')
    .summary('print the frames on a bus, as candump does')
    .description("Print the frames on a bus as candump's log lines, until Ctrl-C.")
    .argument('<T>', 'a transport, such as socketcan:can0; filters may follow it after commas')
    .argument('[FILTER...]', 'id:mask takes what matches, id~mask what does not; in hex')
    .option('--filter <F>', 'the same as a FILTER', collect)
    .option('-n, --count <N>', 'end after this many frames', positive)
    .option('-e, --errors', 'print error frames too, whatever the filters')
    .option('--for <D>', 'end after this long, as in 10s', duration)
    .option('--record <OUT>', 'write every event to this .canlog, whatever the filters')
    .option('--listen-only', 'do not acknowledge frames')
    .addOption(bitrateOption())
    .addOption(dataBitrateOption())
    .addOption(pluginOption())
    .addHelpText(
      'after',
      examples(
        'dump socketcan:can0 7E8:7F8 --count 10',
        'dump "slcan:COM3?dialect=canable" --bitrate 250k --record boat.canlog',
      ),
    )
    .action(async (target: string, given: string[], flags: Flags) => {
      const [transport, ...inline] = target.split(',');
      const passes = parseCandumpFilters([
        ...inline,
        ...given.flatMap((each) => each.split(',')),
        ...(flags.filter ?? []),
      ]);
      let left = flags.count ?? Infinity;
      await listen(transport!, flags, terminal, (entry, stop) => {
        const isWanted = entry.kind === 'frame' ? passes(entry.frame) : flags.errors;
        if (left === 0 || !isWanted) return;
        terminal.printLive(formatCandumpLine(entry));
        if (--left === 0) stop();
      });
    });
}
