import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { dataPath, withData } from '../../../test/support/outside.js';
import { read, readPath } from './log-samples.js';

const SUFFIX = '.expected.jsonl';

/** python-can gives frames that no bus can carry: remote FD ones, and long ids that are not extended. */
function legal(frame) {
  const fd = frame.fd && !frame.remote;
  return { ...frame, fd, brs: fd && frame.brs, extended: frame.extended || frame.id > 0x7ff };
}

withData("python-can's test logs read as it reads them, by content alone", async () => {
  const names = readdirSync(dataPath('logs')).filter((name) => name.endsWith(SUFFIX));
  expect(names.length).toBeGreaterThan(15);
  for (const name of names) {
    const lines = readFileSync(dataPath(`logs/${name}`), 'utf8').match(/.+/g) ?? [];
    const content = readFileSync(dataPath(`logs/${name.replace(SUFFIX, '')}`));
    const { entries } = await read(content, { strict: true });
    const frames = entries.filter(({ kind }) => kind === 'frame');
    const actual = frames.map(({ time, frame: { id, extended, remote, fd, brs, data } }) => ({
      ...{ id, extended, remote, fd, brs },
      time: Math.round((time - frames[0].time) / 1000) / 1e6,
      data: Buffer.from(data).toString('hex'),
    }));
    const expected = lines.map((line) => legal(JSON.parse(line)));
    // Its one line has the bytes 00 to 3F, of which python-can keeps 8.
    if (name.startsWith('single_frame.asc')) {
      const all = Buffer.from(Array.from({ length: 64 }, (_, byte) => byte));
      Object.assign(expected[0], { fd: true, data: all.toString('hex') });
    }
    expect(actual, name).toEqual(expected);
  }
});

withData('their error frames are read too', async () => {
  const { entries } = await readPath(dataPath('logs/test_CanErrorFrames.asc'));
  expect(entries.map(({ kind, channelNumber }) => `${kind} ${channelNumber}`)).toEqual(
    [1, 1, 2, 5].map((number) => `error ${number}`),
  );
  expect((await readPath(dataPath('logs/test_CanErrorFrameExt.blf'))).frames).toEqual([
    'error',
    'error',
  ]);
});

withData("a car's SavvyCAN files are read whole, and bus 0 equals its candump log", async () => {
  const options = { strict: true };
  const bus = await readPath(dataPath('vehicle/kona-power-cycle.csv'), {
    ...options,
    channel: '0',
  });
  const log = await readPath(dataPath('vehicle/kona-pcan.log'));
  const times = ({ entries }) => entries.map(({ time }) => time - entries[0].time);
  expect([bus.frames, times(bus)]).toEqual([log.frames, times(log)]);
  const obd = dataPath('vehicle/kona-obd.csv');
  const rows = readFileSync(obd, 'utf8').trimEnd().split('\n').length - 1;
  const { lines } = await readPath(obd, options);
  expect([lines.length, lines[0]]).toEqual([rows, '(7254.438300) can1 7DF#0201000000000000']);
});
