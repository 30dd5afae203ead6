import type { EventType } from 'canloom';
import type { Command } from 'commander';
import {
  collect,
  duration,
  examples,
  followOption,
  pluginOption,
  salvageOption,
} from '../flags/options.js';
import { toJson } from '../terminal/format.js';
import { showProgress } from '../terminal/progress.js';
import type { Terminal } from '../terminal/terminal.js';

interface Flags {
  readonly type?: EventType[];
  readonly node?: string[];
  readonly from?: string;
  readonly to?: string;
  readonly salvage?: boolean;
  readonly follow?: boolean;
  readonly json?: boolean;
  readonly plugin?: string[];
}

export function defineEvents(program: Command, terminal: Terminal): void {
  program
    .command('events')
    .summary("print a log's events")
    .description("Print a log's events, with registers and interrupts by name.")
    .argument('<LOG>', 'a .canlog, or a nats:// URL')
    .option('--type <T>', 'only these types, such as frame,interrupt,register-write', collect)
    .option('--node <N>', 'only these nodes', collect)
    .option('--from <D>', 'from this time on, as in 1.5s', duration)
    .option('--to <D>', 'up to this time', duration)
    .addOption(salvageOption())
    .addOption(followOption())
    .addOption(pluginOption())
    .option('--json', 'print a line of JSON for each event')
    .addHelpText(
      'after',
      examples(
        'events drive.canlog --node monitor --to 1ms',
        'events drive.canlog --type frame --json',
        'events drive.canlog --type frame --follow',
      ),
    )
    .action(async (path: string, { type, node, json, plugin: plugins, ...flags }: Flags) => {
      const { formatEvent, readEvents } = await import('canloom');
      const { warn: onWarning, signal } = terminal;
      const onProgress = showProgress(terminal);
      const query = { ...flags, types: type, nodes: node, plugins, onWarning, onProgress, signal };
      for await (const event of readEvents(path, query)) {
        terminal.print(json ? toJson(event) : formatEvent(event));
        if (terminal.isBackedUp) await terminal.drain();
        signal.throwIfAborted();
      }
    });
}
