import type { Command } from 'commander';
import { encodingOption, examples } from '../flags/options.js';
import type { Terminal } from '../terminal/terminal.js';

export function defineTypes(program: Command, terminal: Terminal): void {
  program
    .command('types')
    .summary('write TypeScript types for a DBC file')
    .description(
      'Print the type Messages of a DBC file. With loadDbc<Messages>(), TypeScript checks and completes the names of messages and signals.',
    )
    .argument('<FILE>', 'a DBC file; - is stdin')
    .addOption(encodingOption())
    .addHelpText('after', examples('types vehicle.dbc > vehicle.ts'))
    .action(async (file: string, { encoding }: { encoding?: string }) => {
      const { writeDbcTypes } = await import('@canloom/codecs');
      const { loadDbc } = await import('canloom');
      const { warn: onWarning, signal } = terminal;
      const { messages } = await loadDbc(file, { encoding, onWarning, signal });
      terminal.print(writeDbcTypes(messages).trimEnd());
    });
}
