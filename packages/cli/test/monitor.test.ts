import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { record } from '../../../test/support/logs.js';
import { withSocat, withTmux } from '../../../test/support/outside.js';
import { rawPort, serialCable, soon } from '../../../test/support/peers.js';
import { scratch } from '../../../test/support/scratch.js';
import { canloom } from './command.js';
import { inTerminal } from './tmux.js';

const DBC = `VERSION ""
BS_:
BU_:
BO_ 291 Engine: 3 Vector__XXX
 SG_ Speed : 0|16@1+ (0.1,0) [0|0] "km/h" Vector__XXX
 SG_ Gear : 16|8@1+ (1,0) [0|0] "\x1b[2J" Vector__XXX
VAL_ 291 Gear 2 "\x1b]2;taken\x07second" 3 "${'第三'.repeat(40)}";
`;

const hex = (value, digits) => value.toString(16).toUpperCase().padStart(digits, '0');

/** The monitor in tmux, on a serial port whose far end plays the adapter. */
async function monitorSerial(context, args = [], terminal = {}) {
  withSocat.check(context);
  const cable = await serialCable();
  const adapter = rawPort(cable.far);
  const monitor = inTerminal(['monitor', `slcan:${cable.near}`, ...args], terminal);
  await monitor.shows('no frames yet');
  await soon(() => expect(adapter.lines).toContain('O'));
  return { ...monitor, cable, adapter, send: (...lines) => adapter.write(`${lines.join('\r')}\r`) };
}

/** A mark lasts a second, which a busy machine may miss: so the byte changes until it is seen. */
async function whileChanging(monitor, look) {
  let value = 0;
  const timer = setInterval(() => monitor.send(`t2003AA${hex(0x10 + (value++ % 10), 2)}CC`), 50);
  return look().finally(() => clearInterval(timer));
}

describe('in a terminal', () => {
  withTmux(
    'a row for each id has its bytes, changes and signals, and q ends it',
    async (context) => {
      const monitor = await monitorSerial(context, ['--dbc', scratch({ 'a.dbc': DBC })('a.dbc')]);
      monitor.send('T18FEF10020102', 't1233D20402', 'r7004', `b0509${'5A'.repeat(12)}`);
      await monitor.shows('4 frames  0 errors');
      const text = await monitor.shows(
        /050 +1 +0? +12FB +(5A ){7}5A.*\n(.*5A\n)? +123 +Engine +1 +0? +3 +D2 04 02\n.*\n +700 .* remote\n 18FEF100 .* 01 02\n/,
      );
      expect(text).toMatch(/Speed \.+ 123\.4 km\/h/);
      await whileChanging(monitor, () => monitor.shows(/AA .\[1m.\[33m1\d .*CC/, '-e'));

      // What the DBC says stays text, and however wide it is, it moves no other line.
      expect(text).toContain(String.raw`\u001b[2J (\u001b]2;taken\u0007second)`);
      expect(monitor.format('#{pane_title}')).not.toBe('taken');
      monitor.send('t1233D20403');
      await monitor.shows(/Gear .*第三.*…\n +200 /);

      monitor.press('s');
      await monitor.shows(/Engine.*\n +200 /);
      monitor.press('q');
      await monitor.isGivenBack(0);
      await soon(() => expect(monitor.adapter.lines.at(-1)).toBe('C'));
    },
  );

  withTmux(
    'it scrolls, pauses and follows a resize; without colour a star marks a change',
    async (context) => {
      const monitor = await monitorSerial(context, [], { env: { NO_COLOR: '1' } });
      const starred = await whileChanging(monitor, () => monitor.shows(/AA 1\d\*CC/, '-e'));
      expect(starred).not.toContain('\x1b');
      monitor.send(...Array.from({ length: 59 }, (_, id) => `t${hex(id, 3)}1FF`));
      await monitor.shows(/DATA\n 000 [^]* 00E .*\n.*lines 1-15 of 60/);
      monitor.press('NPage', 'Down');
      await monitor.shows(/DATA\n 010 /);
      monitor.press('End');
      await monitor.shows(/ 200 .*\n.*lines 46-60 of 60/);

      monitor.resize(5, 2);
      await monitor.shows(/^.*…\n.*\n$/);
      monitor.resize(70, 70);
      await monitor.shows(/DATA\n 000 [^]* 200 .*\n{6} q quit.*pause\n$/);

      monitor.press('Space');
      await monitor.shows('paused');
      // The warning about the bad line shows that the frame before it has come.
      monitor.send('t0001EE', 'tXYZ');
      expect(await monitor.shows('was no frame')).toMatch(/ 000 .* FF\n/);
      monitor.press('Space');
      await monitor.shows(/ 000 +2 .* EE/);
      monitor.press('C-c');
      expect(await monitor.isGivenBack(0)).toContain('canloom: warning: listener: what came');
    },
  );

  withTmux('it counts every frame of a flood of ids, in a bounded table', async (context) => {
    const monitor = await monitorSerial(context, ['--bitrate', '1M']);
    for (let first = 0; first < 30_000; first += 1000) {
      monitor.send(...Array.from({ length: 1000 }, (_, id) => `T${hex(first + id, 8)}0`));
      if (monitor.adapter.stream.writableNeedDrain) await once(monitor.adapter.stream, 'drain');
    }
    await monitor.shows('30,000 frames  0 errors  0 lost');
    await monitor.shows(/frames found no row: the limit is 10,000 ids/);
    await monitor.cable.unplug();
    await monitor.shows('link down');
    monitor.kill('SIGTERM');
    await monitor.isGivenBack(0);
  });

  withTmux(
    'a log stays on the screen when it ends, and an exception gives the terminal back',
    async () => {
      const path = scratch({
        'a.log': '(0) can0 123#01\n(0.1) can0 123#02\n',
        'faulty.mjs': `process.on('SIGUSR2', () => { throw new Error('out of order'); }); export default { name: 'faulty' };`,
      });
      const monitor = inTerminal(['monitor', path('a.log'), '--plugin', path('faulty.mjs')]);
      await monitor.shows(/ended[^]*error-active {2}TEC 0 {2}REC 0 {2}2 frames/);
      monitor.kill('SIGUSR2');
      expect(await monitor.isGivenBack(1)).toContain('out of order');
    },
  );
});

describe('into a pipe', () => {
  test('it prints plain tables, the last when the log ends, with a line for each bus', async () => {
    const path = scratch({ 'a.dbc': DBC });
    await record(path('a.canlog'), {
      buses: { drive: {}, body: { bitrate: 125_000 } },
      nodes: {
        a: { bus: 'drive', send: [{ frame: '123#D20401', every: '10ms', count: 30 }] },
        b: { bus: 'drive' },
        c: { bus: 'body', send: ['123#01', '123#02'] },
        d: { bus: 'body' },
      },
    });
    const { status, stdout, stderr } = await canloom(
      path(),
      'monitor',
      'a.canlog',
      '--dbc',
      'a.dbc',
    );
    expect([status, stderr, stdout.includes('\x1b')]).toEqual([0, '', false]);
    const last = stdout.trimEnd().split('\n\n').at(-1);
    expect(last).toMatch(/drive .* load of 500 kbit\/s {2}\d[^]*body .* load of 125 kbit\/s/);
    expect(last).toMatch(/\n drive {2}[█░].*\n {8}error.*\n body {3}[█░].*\n {8}error/);
    expect(last).toMatch(/drive +123 +Engine +30 .* D2 04 01\n +Speed \.+ 123\.4 km\/h/);
    expect(last).toMatch(/body +123 +Engine +2 .* 02.?\n +Engine has 3 bytes, but the frame has 1/);
  });

  test('shows the signals that a short frame has, and says that it is short', async () => {
    const path = scratch({
      'a.log': '(0.0) can0 100#05\n',
      'a.dbc': 'BS_:\nBO_ 256 M: 8 N\n SG_ X : 0|8@1+ (1,0) [0|0] "" N\n',
    });
    const { stdout } = await canloom(path(), 'monitor', 'a.log', '--dbc', 'a.dbc');
    expect(stdout).toMatch(/X \.+ 5\n +M has 8 bytes, but the frame has 1/);
  });

  test('--for ends it on a transport, and flags of the other kind of source are refused', async () => {
    const path = scratch();
    const [timed, ...refused] = await Promise.all([
      canloom(path(), 'monitor', 'memory', '--for', '10ms'),
      canloom(path(), 'monitor', 'memory', '--speed', '2'),
      canloom(path(), 'monitor', 'missing.log'),
    ]);
    expect(timed).toMatchObject({ status: 0, stdout: expect.stringContaining('0 ids  memory') });
    expect(refused).toEqual([
      { status: 2, stdout: '', stderr: expect.stringContaining('are for a log') },
      { status: 1, stdout: '', stderr: expect.stringContaining('missing.log') },
    ]);
  });
});

test('dump prints error frames only if asked', async () => {
  const path = scratch({
    'noisy.mjs': `import { BusFrame, parseFrame } from ${JSON.stringify(new URL('../../canloom/dist/index.js', import.meta.url))};
      const open = (_, { createAlarm }) => ({
        capabilities: { fd: true, errorCounters: true, framesInFlight: 1 },
        attach(port) {
          const alarm = createAlarm(() => {
            port.busError({ kind: 'stuff', role: 'receiver', step: 1 });
            port.received(new BusFrame(parseFrame('123#01')));
          });
          return { start: () => alarm.set(0), stop() {}, wake() {} };
        },
        close() {},
      });
      export default { name: 'noisy', transports: { noisy: { open } } };`,
  });
  const dump = async (...flags) =>
    (await canloom(path(), 'dump', 'noisy', '--plugin', './noisy.mjs', ...flags)).stdout.match(
      /\S+$/gm,
    );
  expect(await Promise.all([dump('-n', '1'), dump('-e', '-n', '2')])).toEqual([
    ['123#01'],
    ['20000088#0000040000000000', '123#01'],
  ]);
});

test('convert writes a waveform at the bit rate and the timescale given', async () => {
  const path = scratch({ 'a.log': '(0.001) can0 555#\n' });
  const flags = ['--format', 'vcd', '--bitrate', '125k', '--timescale', '1us'];
  const { status, stdout, stderr } = await canloom(path(), 'convert', 'a.log', '-', ...flags);
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toContain('$timescale 1 us $end');
  const [, sof, next] = stdout.match(/(?<=^#)\d+/gm);
  expect(next - sof).toBe(8);
});
