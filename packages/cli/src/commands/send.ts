import { parseFrame } from '@canloom/codecs/basics';
import type { Command } from 'commander';
import { applyFlags, type NetworkFlags, oneNodeConfig } from '../flags/network-flags.js';
import { bitrateOption, dataBitrateOption, examples, pluginOption } from '../flags/options.js';
import type { Terminal } from '../terminal/terminal.js';

export function defineSend(program: Command, terminal: Terminal): void {
  program
    .command('send')
    .summary('send frames, as cansend does')
    .description('Send frames in order, and wait until each is done. The first that fails ends it.')
    .argument('<T>', 'a transport, such as socketcan:can0 or slcan:COM3')
    .argument('<FRAME...>', "in cansend's syntax: 123#01FF, 1F334455#R, 123##1AABB")
    .addOption(bitrateOption())
    .addOption(dataBitrateOption())
    .addOption(pluginOption())
    .addHelpText(
      'after',
      examples(
        'send socketcan:can0 123#DEADBEEF',
        'send slcan:/dev/ttyACM0 7DF#02010C --bitrate 250k',
      ),
    )
    .action(async (transport: string, texts: string[], flags: NetworkFlags) => {
      const frames = texts.map(parseFrame);
      const { openNetwork } = await import('canloom');
      const config = applyFlags(oneNodeConfig(transport, 'sender', {}), flags);
      const network = await openNetwork({ ...config, onWarning: terminal.warn });
      const sendAll = async (): Promise<void> => {
        for (const frame of frames) {
          terminal.signal.throwIfAborted();
          await network.nodes.sender!.send(frame);
        }
      };
      terminal.signal.addEventListener('abort', () => void network.close().catch(() => undefined));
      try {
        await network.run({ until: sendAll() });
        terminal.signal.throwIfAborted();
      } finally {
        await network.close();
      }
    });
}
