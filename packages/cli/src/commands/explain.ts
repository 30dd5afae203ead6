import { bytesToHex, formatDuration, formatFrame, hex } from '@canloom/codecs/basics';
import type { Explanation } from 'canloom';
import { type Command, Option } from 'commander';
import { count, table, toJson } from '../terminal/format.js';
import { bitrateOption, dataBitrateOption, examples } from '../flags/options.js';
import type { Terminal } from '../terminal/terminal.js';

interface Flags {
  readonly bitrate?: number;
  readonly dataBitrate?: number;
  readonly format?: 'iso' | 'iso-without-count' | 'pre-iso';
  readonly json?: boolean;
}

const TX_HEADER_BYTES = 12;
const RX_HEADER_BYTES = 24;
const BITS_PER_LINE = 64;

export function defineExplain(program: Command, terminal: Terminal): void {
  program
    .command('explain')
    .summary("show a frame's fields, wire bits, duration and descriptors")
    .description("Show a frame's fields, wire bits, duration and descriptors.")
    .argument('<FRAME...>', "in cansend's syntax: 123#01FF, 1F334455#R, 123##1AABB")
    .addOption(bitrateOption())
    .addOption(dataBitrateOption())
    .addOption(
      new Option('--format <F>', 'of FD frames').choices(['iso', 'iso-without-count', 'pre-iso']),
    )
    .option('--json', 'print a line of JSON for each frame')
    .addHelpText(
      'after',
      examples('explain 123#DEADBEEF', 'explain 042##10001020304050607 --data-bitrate 5M --json'),
    )
    .action(async (frames: string[], flags: Flags) => {
      const { explainFrame } = await import('canloom');
      const explanations = frames.map((text) => explainFrame(text, flags));
      if (!flags.json) return terminal.print(explanations.map(describe).join('\n\n'));
      for (const { frame, ...rest } of explanations) {
        terminal.print(toJson({ frame: formatFrame(frame), ...frame, ...rest }));
      }
    });
}

function describe(explanation: Explanation): string {
  const { frame, fields, crc, stuffBits, totalBits, durationNs, txDescriptor, rxDescriptor } =
    explanation;
  const traits = [
    frame.fd ? 'CAN FD' : 'classic',
    `${frame.extended ? 29 : 11}-bit id 0x${hex(frame.id, 3)}`,
    `DLC ${frame.dlc}`,
    frame.remote ? 'remote' : count(frame.data.length, 'byte'),
    ...(frame.brs ? ['BRS'] : []),
    ...(frame.esi ? ['ESI'] : []),
  ];
  const rows = [
    ['frame', traits.join(', ')],
    [
      'length',
      `${totalBits} bits with intermission, ${count(stuffBits, '[stuff] bit')} among them`,
    ],
    ['duration', formatDuration(durationNs)],
    ['CRC', `0x${hex(crc, 4)}`],
    ['', ''],
    ...fields.flatMap(({ name, bits, stuff }) => {
      const marked = Array.from(bits, (bit, index) => (stuff.includes(index) ? `[${bit}]` : bit));
      return chunk(marked, BITS_PER_LINE).map((line, index) => [
        index === 0 ? name : '',
        line.join(''),
      ]);
    }),
    ['trailer', '1 0 1 1111111 111 (CRC delimiter, ACK, delimiter, EOF, intermission)'],
    ['', ''],
    ...dump('TX descriptor', txDescriptor.subarray(0, TX_HEADER_BYTES + frame.data.length)),
    ...dump('RX descriptor', rxDescriptor.subarray(0, RX_HEADER_BYTES + frame.data.length)),
  ];
  return [formatFrame(frame), ...table(rows).map((line) => `  ${line}`.trimEnd())].join('\n');
}

function dump(title: string, bytes: Uint8Array): string[][] {
  const words = chunk([...bytes], 4).map(bytesToHex);
  return chunk(words, 6).map((line, index) => [index === 0 ? title : '', line.join(' ')]);
}

function chunk<T>(items: readonly T[], size: number): T[][] {
  const length = Math.ceil(items.length / size);
  return Array.from({ length }, (_, index) => items.slice(index * size, (index + 1) * size));
}
