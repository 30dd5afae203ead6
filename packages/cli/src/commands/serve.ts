import type { Network, NetworkConfig, ServeOptions } from 'canloom';
import { type Command, InvalidArgumentError } from 'commander';
import { applyFlags, type NetworkFlags, oneNodeConfig } from '../flags/network-flags.js';
import {
  bitrateOption,
  dataBitrateOption,
  duration,
  examples,
  pluginOption,
  strictOption,
} from '../flags/options.js';
import type { Terminal } from '../terminal/terminal.js';

interface Flags extends NetworkFlags, ServeOptions {}

const between =
  (least: number, most: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };

export function defineServe(program: Command, terminal: Terminal): void {
  program
    .command('serve')
    .summary('offer buses to socketcand clients, such as python-can and SavvyCAN')
    .description(
      "Run a network in real time and offer its buses to socketcand clients, each as a node, until Ctrl-C. Prints each bus's address.",
    )
    .argument(
      '[CONFIG]',
      'a YAML, JSON or TypeScript file; without one, a bus with the node "monitor"',
    )
    .option('--port <N>', 'the TCP port; 0 picks a free one (default: 29536)', between(0, 65_535))
    .option('--host <H>', 'the address to listen on; 0.0.0.0 is all (default: 127.0.0.1)')
    .option('--max-clients <N>', 'connections at one time (default: 16)', between(1, 256))
    .option('--fd', 'exchange CAN FD frames too, which not all clients can read')
    .option('--transport <T>', 'what carries the frames (default: memory)')
    .option('--record <OUT>', 'write every event to this .canlog')
    .option('--for <D>', 'end after this long, as in 10s', duration)
    .addOption(bitrateOption())
    .addOption(dataBitrateOption())
    .addOption(strictOption())
    .addOption(pluginOption())
    .addHelpText(
      'after',
      examples(
        'serve network.yaml --port 29536 --record bench.canlog',
        'serve --transport socketcan:can0 --host 0.0.0.0',
      ),
    )
    .action(async (path: string | undefined, flags: Flags) => {
      const { loadConfig, serveNetwork } = await import('canloom');
      const { runNetwork } = await import('../running/run-network.js');
      const { port, host, maxClients, fd, transport = 'memory' } = flags;
      // The monitor acknowledges a lone client, and lets a recording hold the bus while there is none.
      const given =
        path === undefined
          ? oneNodeConfig(transport, 'monitor', {})
          : await loadConfig(path, { plugins: flags.plugin });
      const serve = async (config: NetworkConfig): Promise<Network> => {
        const { network, urls } = await serveNetwork(config, { port, host, maxClients, fd });
        for (const url of urls) terminal.print(url);
        if (process.stderr.isTTY) terminal.note('serving; Ctrl-C ends');
        return network;
      };
      const { lines } = await runNetwork(applyFlags(given, flags), terminal, undefined, serve);
      terminal.print(lines.join('\n'));
    });
}
