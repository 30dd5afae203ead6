import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { convertLog } from 'canloom';
import { describe, expect, test } from 'vitest';
import { PYTHON, withCanUtils, withPythonCan, withTshark } from '../../../test/support/outside.js';
import { scratch } from '../../../test/support/scratch.js';
import { MIXED, read, readPath, textLog } from './log-samples.js';

const run = (command, ...args) =>
  execFileSync(command, args, {
    encoding: 'utf8',
    stdio: 'pipe',
    env: { ...process.env, TZ: 'UTC' },
  });
const framesOf = (lines) => lines.map((line) => line.split(' ')[2]);

async function write(name, lines = MIXED, format = undefined) {
  const folder = scratch({ 'in.log': textLog(lines) });
  const [path, warnings] = [folder(name), []];
  const onWarning = (message) => warnings.push(message.replace(`${path}: `, ''));
  await convertLog(folder('in.log'), path, { format, onWarning });
  return { path, warnings, losses: warnings.map((text) => /hold (.*):/.exec(text)?.[1]) };
}

test.each(['a.asc', 'a.blf', 'a.trc', 'a.log.gz', 'a.BLF.GZ'])('%s holds it all', async (name) => {
  const { path, warnings } = await write(name);
  const back = await read(readFileSync(path));
  expect([back.lines, warnings, back.warnings]).toEqual([MIXED, [], []]);
});

test.each([
  ['a.pcap', undefined, ['channels', 'directions']],
  ['a.csv', undefined, ['channels', 'directions', 'FD flags']],
  ['a.csv', 'savvycan', ['remote frames', 'FD flags', 'error frames']],
])('%s as %s warns once of each thing that it cannot hold', async (name, format, losses) => {
  expect((await write(name, [...MIXED, ...MIXED], format)).losses).toEqual(losses);
});

test('channels without a free number get one, and details of errors may be lost', async () => {
  const lines = ['(1.0) vcan1 001#', '(1.0) body 002#', '(1.0) can1 20000004#0008'];
  const { path, losses } = await write('a.asc', lines);
  expect(losses).toEqual(['channel names', "all of an error frame's details"]);
  expect((await readPath(path)).entries.map((entry) => entry.channelNumber)).toEqual([2, 1, 3]);
});

test.each(['a.log', 'a.asc', 'a.blf', 'a.trc', 'a.pcap'])(
  'negative times are moved in %s',
  async (name) => {
    const { path, warnings } = await write(name, ['(-1.5) can0 001# R', '(0.25) can0 002# R']);
    expect(warnings).toEqual(['the format cannot hold negative times: all are 2 s later']);
    const times = (await readPath(path)).lines.map((line) => line.split(' ')[0]);
    expect(times).toEqual(['(0.500000)', '(2.250000)']);
  },
);

test('ASC has a full header, x on extended ids, and channels from 1', async () => {
  const { path } = await write('a.asc.gz', MIXED.slice(2, 3));
  expect(String(gunzipSync(readFileSync(path))).split('\n')).toEqual([
    'date Tue Nov 14 10:13:20.000 pm 2023',
    'base hex  timestamps absolute',
    'internal events logged',
    '// version 9.0.0',
    'Begin Triggerblock Tue Nov 14 10:13:20.000 pm 2023',
    '   0.000000 Start of measurement',
    '   0.250000 1  100x            Rx   d 0',
    'End TriggerBlock',
    '',
  ]);
});

test("a BLF file's header has its size and its count of objects", async () => {
  const file = readFileSync((await write('a.blf', Array(1000).fill(MIXED).flat())).path);
  expect([file.readUInt32LE(16), file.readUInt32LE(32)]).toEqual([file.length, 7000]);
});

test('no CSV cell starts a formula', async () => {
  const { path } = await write('a.csv', MIXED.slice(1, 2));
  expect(readFileSync(path, 'utf8')).toContain(",8,'+P8DBAUGBwg=");
});

test.each(['a.blf', 'a.asc.gz'])('a failure leaves %s as it was', async (name) => {
  const path = scratch({ 'in.log': textLog([...MIXED, 'bad']), [name]: 'good' });
  await expect(convertLog(path('in.log'), path(name), { strict: true })).rejects.toThrow('line 8');
  expect([readFileSync(path(name), 'utf8'), readdirSync(path()).length]).toEqual(['good', 2]);
});

describe('python-can reads our', () => {
  const script = `
import can, sys
for m in can.LogReader(sys.argv[1]):
    name = ('%08X' if m.is_extended_id else '%03X') % m.arbitration_id
    flags = '#%d' % (m.bitrate_switch + 2 * m.error_state_indicator) if m.is_fd else ''
    body = 'R%d' % m.dlc if m.is_remote_frame else m.data.hex().upper()
    frame = '20000080#' + '00' * 8 if m.is_error_frame else name + '#' + flags + body
    way = '' if m.is_error_frame else ' R' if m.is_rx else ' T'
    print('(%.6f) can%s %s%s' % (m.timestamp, m.channel, frame, way))`;
  const readBack = async (name, lines) =>
    run(PYTHON, '-c', script, (await write(name, lines)).path)
      .trimEnd()
      .split('\n');
  const undated = MIXED.map((line) => line.replace('170000000', ''));

  withPythonCan('BLF', async () => {
    const lines = Array(1000).fill(MIXED).flat();
    expect(await readBack('a.blf', lines)).toEqual(lines);
  });

  withPythonCan('ASC', async () => expect(await readBack('a.asc')).toEqual(undated));

  withPythonCan('TRC', async () => {
    // Debian's release knows only classic data frames, and counts these channels from 1.
    const expected = undated
      .slice(0, 3)
      .map((line) => line.replace(/can(.)/, (_, n) => `can${+n + 1}`));
    expect(await readBack('a.trc', undated.slice(0, 3))).toEqual(expected);
  });

  withPythonCan('CSV', async () => {
    const expected = MIXED.map((line) =>
      line.replace(/can./, 'canNone').replace(/##./, '#').replace(' T', ' R'),
    );
    expect(await readBack('a.csv')).toEqual(expected);
  });
});

withPythonCan('we read what python-can writes', async () => {
  const path = scratch({ 'in.log': textLog(MIXED.slice(0, 4)) });
  for (const name of ['a.asc', 'a.blf', 'a.csv']) {
    run(PYTHON, '-m', 'can.logconvert', path('in.log'), path(name));
    const { frames } = await readPath(path(name), { strict: true });
    expect(frames).toEqual(framesOf(MIXED.slice(0, 4)));
  }
});

withCanUtils("asc2log reads our ASC, and we read log2asc's", async () => {
  const theirs = await read(run('asc2log', '-I', (await write('a.asc')).path));
  expect(theirs.frames).toEqual([...framesOf(MIXED.slice(0, 6)), 'error']);
  expect(theirs.entries.map(({ channel }) => channel)).toEqual(MIXED.map((l) => l.split(' ')[1]));
  for (const flags of [[], ['-f']]) {
    const { path } = await write('a.log', MIXED.slice(0, 6));
    const ours = await read(run('log2asc', ...flags, '-I', path, 'can0', 'can1'), { strict: true });
    expect(ours.frames).toEqual(framesOf(MIXED.slice(0, 6)));
  }
});

describe('tshark', () => {
  const fields = 'frame.time_epoch can.id can.flags.xtd can.len data.data canfd.flags.brs'
    .split(' ')
    .flatMap((name) => ['-e', name]);

  for (const name of ['a.pcap', 'a.blf']) {
    withTshark(`reads our ${name}`, async () => {
      const { path } = await write(name, [MIXED[0], MIXED[1], MIXED[4]]);
      const text = run('tshark', '-r', path, '-T', 'fields', '-E', 'separator=,', ...fields);
      const rows = text.replaceAll('True', '1').replaceAll('False', '0').trimEnd().split('\n');
      expect(rows.slice(0, 2)).toEqual([
        '1700000000.000100000,291,0,2,0102,',
        '1700000000.000200000,418365492,1,8,f8ff030405060708,',
      ]);
      // Wireshark 4.0 drops the FD flags of a BLF file.
      const brs = name === 'a.pcap' ? '1' : '';
      expect(rows[2]).toContain(`1700000001.000001000,1110,0,12,000102030405060708090a0b,${brs}`);
    });
  }

  withTshark('writes pcapng that we read', async () => {
    const { path } = await write('a.pcap');
    run('tshark', '-r', path, '-F', 'pcapng', '-w', `${path}ng`);
    expect((await readPath(`${path}ng`)).lines).toEqual(
      MIXED.map((line) => line.replace('can1', 'can0').replace(/ [RT]$/, '')),
    );
  });
});

test('a time too far from the start for BLF is set to its limit, with a warning', async () => {
  const path = scratch({ 'a.log': textLog(['(0.0) can0 123#', '(99000000000.0) can0 124#']) });
  const warnings = [];
  await convertLog(path('a.log'), path('a.blf'), { onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringContaining('cannot hold times over 285 years')]);
  expect((await readPath(path('a.blf'))).lines[1]).toBe('(9000000000.000000) can0 124# R');
});
