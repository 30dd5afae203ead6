import { formatDuration, formatFrame, hex, parseDuration } from '@canloom/codecs/basics';
import type { ControllerState, Filter } from 'canloom';
import type { Command } from 'commander';
import { duration, examples, pluginOption } from '../flags/options.js';
import { count, table, toJson } from '../terminal/format.js';
import { showProgress } from '../terminal/progress.js';
import type { Terminal } from '../terminal/terminal.js';

interface Flags {
  readonly at?: string;
  readonly json?: boolean;
  readonly plugin?: string[];
}

const word = (value: number): string => `0x${hex(value, 8)}`;

export function defineState(program: Command, terminal: Terminal): void {
  program
    .command('state')
    .summary('print the controllers as they were at some time of a log')
    .description(
      "Print each controller's registers, counters, queues and subscriptions at some time of a log.",
    )
    .argument('<LOG>', 'a .canlog, or a nats:// URL')
    .option('--at <D>', 'the time, as in 3.2s (default: the end)', duration)
    .addOption(pluginOption())
    .option('--json', 'print the state as JSON')
    .addHelpText('after', examples('state drive.canlog --at 3.2s'))
    .action(async (path: string, { at, json, plugin: plugins }: Flags) => {
      const { Interrupt, readState } = await import('canloom');
      const { isUnused } = await import('canloom/internal');
      const state = await readState(path, {
        at,
        plugins,
        onWarning: terminal.warn,
        onProgress: showProgress(terminal),
        signal: terminal.signal,
      });
      const time = formatDuration(state.time);
      if (at !== undefined && state.time < parseDuration(at))
        terminal.warn(`the log ends at ${time}`);
      if (json) return terminal.print(toJson(state));
      terminal.print(
        `at ${time}, after ${count(state.seq + 1, 'event')} and ${count(state.frames, 'frame')}`,
      );
      const nodes = Object.entries(state.nodes);

      const unused = nodes.filter(([, node]) => isUnused(node)).map(([name]) => name);
      if (unused.length > 0) terminal.print(`\nas at power-on: ${unused.join(', ')}`);
      for (const [name, node] of nodes.filter(([each]) => !unused.includes(each))) {
        const pending = Object.entries(Interrupt).filter(
          ([, bit]) => node.registers.INTERRUPTS & bit,
        );
        terminal.print(
          `\n${name}: ${node.phase}, ${node.busState}, TEC ${node.tec}, REC ${node.rec}`,
        );
        for (const line of describe(
          node,
          pending.map(([source]) => source),
        ))
          terminal.print(`  ${line}`);
      }
    });
}

function describe(node: ControllerState, interrupts: string[]): string[] {
  const { counts, queues } = node;
  const list = (items: readonly string[]): string => items.join(', ') || 'none';
  const registers = Object.entries(node.registers).map(
    ([name, value]) => `${name.padEnd(20)} ${word(value)}`,
  );
  const rows = Math.ceil(registers.length / 2);
  return [
    ...table([
      [
        'frames',
        `${counts.sent} sent, ${counts.received} received, ${counts.failed} failed, ${counts.lost} lost`,
      ],
      ['in progress', list(node.transfers.map(({ frame }) => formatFrame(frame)))],
      [
        'subscriptions',
        list(node.subscriptions.map(({ id, filter }) => `${id}: ${describeFilter(filter)}`)),
      ],
      ['interrupts', list(interrupts)],
      ['high FIFO', list(queues.high.map(word))],
      ['low FIFO', list(queues.low.map(word))],
      ['scheduled', list(queues.scheduled.map(word))],
      ['used FIFO', list(queues.used.map(({ address, outcome }) => `${word(address)} ${outcome}`))],
      ['free for RX', count(queues.rxFree.length, 'descriptor')],
    ]),
    ...table(
      registers.slice(0, rows).map((left, index) => [`${left}  `, registers[rows + index] ?? '']),
    ),
  ];
}

function describeFilter(filter: Filter | null): string {
  if (filter === null) return 'every frame';
  return `id ${hex(filter.id, 3)} mask ${hex(filter.mask, 3)} flags ${filter.flags}`;
}
