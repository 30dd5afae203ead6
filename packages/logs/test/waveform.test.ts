import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { decodeWire, encodeWire, WireDecoder } from '@canloom/codecs';
import { anyFrame } from '@canloom/testing';
import { BusFrame, convertLog, formatFrame, parseFrame, readEvents, readLog } from 'canloom';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { record, rewrite } from '../../../test/support/logs.js';
import { toArray } from '../../../test/support/networks.js';
import { dataLines, withData, withSigrok } from '../../../test/support/outside.js';
import { scratch } from '../../../test/support/scratch.js';
import { readVcd } from './read-vcd.js';

const FRAMES = [
  '123#DEADBEEF',
  '000#',
  '7EF#FFFFFFFFFFFFFFFF',
  '1ABCDEF0#0102030405060708',
  '321#R',
  '00000321#R',
  '456##0112233445566778899AABBCC',
  '457##1112233445566778899AABBCC',
  `18DA00F1##1${'0123456789ABCDEF'.repeat(8)}`,
  '125#55',
];

/** Converts a file, or else candump text. */
async function draw(source, options = {}) {
  const path = scratch({ 'in.log': source });
  const warnings = [];
  const onWarning = (message) => warnings.push(message.replace(/^.*?\.vcd: /, ''));
  await convertLog(existsSync(source) ? source : path('in.log'), path('out.vcd'), {
    ...options,
    onWarning,
  });
  return { ...readVcd(path('out.vcd')), warnings, path: path('out.vcd') };
}

const levelAt = (edges, timeNs) => edges.findLast(([at]) => at <= timeNs)?.[1] ?? 1;

/** The levels in the middle of each bit, from the first edge on. */
const bitsOf = (edges, count, bitNs) =>
  Array.from({ length: count }, (_, bit) => levelAt(edges, edges[0][0] + (bit + 0.5) * bitNs));

/** What sigrok's CAN decoder reads, in cansend's syntax, and its word on each ACK slot. */
function sigrok(path, line, bitrate, dataBitrate = 2e6) {
  const decoder = `can:can_rx=${line}:nominal_bitrate=${bitrate}:fast_bitrate=${dataBitrate}`;
  const text = execFileSync('sigrok-cli', [
    '-I',
    'vcd',
    '-i',
    path,
    '-P',
    decoder,
    '-A',
    'can=fields',
  ]).toString();
  const frames = text
    .split('Start of frame')
    .slice(1)
    .map((fields) => {
      const value = (name) => new RegExp(`: ${name}: (\\w+)`).exec(fields)?.[1];
      return formatFrame({
        id: Number(value('Full Identifier') ?? value('Identifier')),
        extended: value('Full Identifier') !== undefined,
        remote: value('Remote transmission request') === 'remote',
        fd: value('Flexible data format') === '1',
        brs: value('Bit rate switch') === '1',
        esi: value('Error state indicator') === '1',
        dlc: Number(value('Data length code')),
        data: Uint8Array.from(fields.matchAll(/Data byte \d+: (\w+)/g), ([, byte]) => Number(byte)),
      });
    });
  return { frames, acks: text.match(/(?<=ACK slot: )\w+/g) };
}

describe("sigrok's CAN decoder", () => {
  withSigrok('reads each bus of a run back to its frames', async () => {
    const log = await record(scratch()('run.canlog'), {
      buses: { drive: { bitrate: 1_000_000, dataBitrate: 4_000_000 }, body: { bitrate: 125_000 } },
      nodes: {
        a: { bus: 'drive', send: FRAMES },
        b: { bus: 'drive' },
        c: { bus: 'body', send: FRAMES.slice(0, 6) },
        d: { bus: 'body' },
      },
    });
    const { path, warnings, tickNs } = await draw(log);
    expect(sigrok(path, 'drive', 1e6, 4e6).frames).toEqual(FRAMES);
    expect(sigrok(path, 'body', 125e3)).toEqual({
      frames: FRAMES.slice(0, 6),
      acks: Array(6).fill('ACK'),
    });
    expect([warnings, tickNs]).toEqual([[], 10]);
  });

  withSigrok('reads a run at the default rates, and a candump log at the rate given', async () => {
    const log = await record(scratch()('run.canlog'), { nodes: { a: { send: FRAMES }, b: {} } });
    const run = await draw(log);
    expect([run.tickNs, sigrok(run.path, 'can0', 500e3).frames]).toEqual([100, FRAMES]);
    const lines = FRAMES.map((frame, index) => `(1700000000.00${index}000) vcan0 ${frame}\n`);
    const { path } = await draw(lines.join(''), { bitrate: 250_000 });
    expect(sigrok(path, 'vcan0', 250e3).frames).toEqual(FRAMES);
  });
});

describe('a run', () => {
  const broken = (...later) =>
    record(scratch()('run.canlog'), {
      nodes: { a: { send: ['555#AA', ...later] }, b: {} },
      faults: [{ kind: 'flip-bit', field: 'data', count: 1 }],
    });

  test('has its broken attempt, both flags and the second attempt where the standard puts them', async () => {
    const log = await broken();
    const { can0 } = (await draw(log)).lines;
    // SOF, the id, three dominant control bits, and the DLC with a stuff bit in it.
    const head = ['0', '10101010101', '000', '00101'].join('');
    // The receiver takes the flipped bit and five of the flag for a stuff error, and then flags too.
    const error = `0${'0'.repeat(5 + 6)}${'1'.repeat(8 + 3)}`;
    const expected = `${head}${error}${head}10101010`;
    expect(bitsOf(can0, expected.length, 2000).join('')).toBe(expected);
    const events = await toArray(readEvents(log, { types: ['tx-start', 'frame'] }));
    expect(can0[0][0]).toBe(events[0].time);
    // The ACK slot is followed by eight recessive bits.
    expect(can0.at(-1)).toEqual([events.at(-1).time - 8 * 2000, 1]);
  });

  test('that does not verify is drawn from its stamps, with a warning', async () => {
    const log = await broken({ frame: '123#0102', after: '1ms' });
    const whole = (await draw(log)).lines.can0;
    await rewrite(log, (events) => events.filter(({ type }) => type !== 'tx-start'));
    const { lines, warnings } = await draw(log);
    expect(warnings).toEqual([expect.stringContaining('does not verify after')]);
    expect(lines.can0.slice(-20)).toEqual(whole.slice(-20));
  });

  test('on a real bus has frames that end at their stamps, at the bit rate given', async () => {
    const open = (_, { createAlarm }) => ({
      capabilities: { fd: true, framesInFlight: 1 },
      attach(port) {
        const alarm = createAlarm(() => port.received(new BusFrame(parseFrame('555#'), 3e6)));
        return { start: () => alarm.set(5e6), stop() {}, wake() {} };
      },
      close() {},
    });
    const log = await record(scratch()('run.canlog'), {
      transport: 'adapter',
      plugins: [{ name: 'adapter', transports: { adapter: { open, virtualTime: true } } }],
      nodes: { a: {}, b: { start: false } },
    });
    const { lines, warnings } = await draw(log, { bitrate: 125_000 });
    expect([lines.can0[0][0], lines.can0.at(-1)[0]]).toEqual([3e6 - 45 * 8000, 3e6 - 8 * 8000]);
    expect(warnings).toEqual([]);
  });

  test('keeps its own bit rate, and gives one bus if asked', async () => {
    const log = await record(scratch()('run.canlog'), {
      buses: { x: {}, y: {} },
      nodes: { a: { bus: 'x', send: ['100#'] }, b: { bus: 'y', send: ['555#'] }, c: { bus: 'y' } },
    });
    const { lines, warnings } = await draw(log, { channel: 'y', bitrate: 125_000 });
    expect(Object.keys(lines)).toEqual(['y']);
    expect(lines.y[1][0] - lines.y[0][0]).toBe(2000);
    expect(warnings).toEqual(['y was simulated, so it is drawn at its own bit rates']);
  });
});

describe('a log of frames', () => {
  test('gives a line from which any frame is decoded again', async () => {
    await fc.assert(
      fc.asyncProperty(anyFrame(), async (frame) => {
        const rates = { bitrate: 1e6, dataBitrate: 1e6 };
        const { can0 } = (await draw(`(0.5) can0 ${formatFrame(frame)}`, rates)).lines;
        const decoder = new WireDecoder();
        const bits = bitsOf(can0, 750, 1000);
        const length = bits.findIndex((bit) => decoder.push(bit) !== 'more') + 1;
        expect(formatFrame(decodeWire(bits.slice(0, length)))).toBe(formatFrame(frame));
        expect(bits.slice(length).join('')).toMatch(/^101+$/);
      }),
      { numRuns: 40 },
    );
  });

  withData('has the bits that were sampled from real hardware', async () => {
    for (const { bits, ...captured } of dataLines('wire/frames.jsonl').slice(0, 20)) {
      const frame = formatFrame({ ...captured, data: Buffer.from(captured.data, 'hex') });
      const { can0 } = (await draw(`(1) can0 ${frame}`, { bitrate: 1e6, dataBitrate: 1e6 })).lines;
      expect(bitsOf(can0, bits.length, 1000).join('')).toBe(bits);
    }
  });

  test('has frames that end at their stamps, error flags, and no news of a controller', async () => {
    const { head, lines, warnings } = await draw(
      '(7.0100) can0 123#01\n(7.0200) can0 20000088#0000040000000000\n(7.0300) can0 20000004#0010000000000000\n',
    );
    expect(head).toContain('Time 0 is 7.009 s in the log');
    expect(lines.can0.slice(-3)).toEqual([
      [1e6 - 8 * 2000, 1],
      [11e6, 0],
      [11e6 + 6 * 2000, 1],
    ]);
    expect(warnings).toEqual(['the log names no bit rate, so it is drawn at 500000 bit/s']);
  });

  test('has frames that would overlap back to back, and says so', async () => {
    const { lines, warnings } = await draw('(1) can0 123#01\n'.repeat(30), { bitrate: 100_000 });
    const bits = encodeWire(parseFrame('123#01')).bits.length + 10 + 3;
    const perFrame = lines.can0.length / 30;
    expect(lines.can0[29 * perFrame][0] - lines.can0[0][0]).toBe(29 * bits * 10_000);
    expect(warnings).toEqual([expect.stringMatching(/"can0" are drawn up to \d+ms late/)]);
  });

  test('gets a line for each early channel, under a harmless name, in one order of time', async () => {
    const names = ['$end', 'a.b', 'a_b'];
    const line = (name, index) => `(${(index / 1000).toFixed(3)}) ${name} 000#\n`;
    const early = Array.from({ length: 24_000 }, (_, index) => line(names[index % 3], index));
    const { lines, warnings } = await draw(early.join('') + line('late', 30_000), {
      bitrate: 250_000,
      timescale: '1us',
    });
    expect(Object.keys(lines)).toEqual(['_end', 'a_b', 'a_b_']);
    const perFrame = lines.a_b.length / 8000;
    for (const edges of Object.values(lines))
      expect(edges[7999 * perFrame][0] - edges[0][0]).toBe(7999 * 3e6);
    expect(warnings).toEqual([expect.stringContaining('"late" is left out')]);
  });
});

test('what makes no waveform is refused by name, and leaves no file', async () => {
  const path = scratch({
    'a.log': '(0) can0 123#\n',
    'far.log': '(0) can0 123#\n(99999999) can0 123#\n',
  });
  const convert = (output, options, input = 'a.log') =>
    convertLog(path(input), path(output), options);
  await expect(convert('a.vcd', { bitrate: 2e6 })).rejects.toThrow('bitrate is a whole number');
  await expect(convert('a.vcd', { timescale: '5ns' })).rejects.toThrow(
    'one of 1ns, 10ns, 100ns, 1us',
  );
  await expect(convert('a.vcd', {}, 'far.log')).rejects.toThrow('104 days');
  await expect(convert('a.asc', { bitrate: 250_000 })).rejects.toThrow('for writing a .vcd');
  expect(existsSync(path('a.vcd'))).toBe(false);
  await convert('a.vcd', { bitrate: 250_000 });
  await expect(toArray(readLog(path('a.vcd')))).rejects.toThrow('can only be written');
});
