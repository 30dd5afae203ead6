import { readdirSync, readlinkSync, statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { logFrames, openNetwork, playbackConfig, verifyLog } from 'canloom';
import { firstValueFrom, lastValueFrom, map, toArray } from 'rxjs';
import { expect, test } from 'vitest';
import { record } from '../../../test/support/logs.js';
import { collect, textOf } from '../../../test/support/networks.js';
import { onLinux } from '../../../test/support/outside.js';
import { soon } from '../../../test/support/peers.js';
import { scratch } from '../../../test/support/scratch.js';
import { read } from './log-samples.js';

const ASC = 'base hex\n1.0 1 1 Rx d 0\n1.1 1 ErrorFrame\n1.2 2 2 Rx d 0\n';
const LONG = '(1.0) can0 123#0102030405060708\n'.repeat(50_000);
const framesOf = (path, options) =>
  lastValueFrom(logFrames(path, options).pipe(map(textOf), toArray()));

function isOpen(path) {
  return readdirSync('/proc/self/fd').some((descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`) === path;
    } catch {
      return false;
    }
  });
}

test.each([
  [undefined, ['001#', '002#']],
  ['can1', ['002#']],
  ['1', ['001#']],
])('logFrames of channel %s leaves error frames out', async (channel, expected) => {
  expect(await framesOf(scratch({ 'a.asc': ASC })('a.asc'), { channel })).toEqual(expected);
});

test('logFrames fails for a missing channel or file, and on abort', async () => {
  const path = scratch({ 'a.asc': ASC, 'long.log': LONG });
  await expect(framesOf(path('a.asc'), { channel: '3' })).rejects.toThrow(
    'a.asc has no channel "3": it has can0 (1), can1 (2)',
  );
  await expect(framesOf(path('b.asc'))).rejects.toThrow('no such file');
  const stop = new AbortController();
  const options = { signal: stop.signal, onProgress: () => stop.abort(new Error('enough')) };
  await expect(framesOf(path('long.log'), options)).rejects.toThrow('enough');
});

onLinux('logFrames reads no further than it must, and closes the file on unsubscribe', async () => {
  const path = scratch({ 'a.log': LONG, 'a.gz': gzipSync(LONG, { level: 0 }) });
  for (const file of [path('a.log'), path('a.gz')]) {
    let readBytes = 0;
    const frames$ = logFrames(file, { onProgress: (count) => (readBytes = count) });
    expect(await firstValueFrom(frames$.pipe(map(() => isOpen(file))))).toBe(true);
    await soon(() => expect(isOpen(file)).toBe(false));
    expect(readBytes).toBeLessThan(LONG.length / 10);
  }
});

test("progress counts the file's own bytes", async () => {
  const packed = gzipSync(LONG);
  let last;
  const onProgress = (...counts) => (last = counts);
  await read(packed, { onProgress });
  expect(last).toEqual([packed.length, packed.length]);
  const log = await record(scratch()('a.canlog'), { nodes: { a: { send: ['001#'] }, b: {} } });
  await verifyLog(log, { onProgress });
  expect(last).toEqual([statSync(log).size, statSync(log).size]);
});

test('a .canlog with an idle bus still plays', async () => {
  const log = await record(scratch()('a.canlog'), {
    buses: { idle: {}, busy: {} },
    nodes: { a: { bus: 'busy', send: ['001#'] }, b: { bus: 'busy' }, c: { bus: 'idle' } },
  });
  const network = await openNetwork({ ...(await playbackConfig(log)), clock: 'virtual' });
  expect((await network.run()).frames).toBe(1);
  await network.close();
});

test('playback does not drift over thousands of close frames', async () => {
  const offsetsUs = Array.from({ length: 5000 }, (_, index) => 334 * index);
  const rows = offsetsUs.map((us) => `${us - 1e6},1,false,0,0\n`).join('');
  const play = scratch({ 'a.csv': `Time Stamp,ID,Extended,Bus,LEN,D1\n${rows}` })('a.csv');
  const network = await openNetwork({ clock: 'virtual', nodes: { a: { play }, b: {} } });
  const times = collect(network.frames$, ({ wireTime }) => wireTime);
  await network.run();
  await network.close();
  // The first frame waits for the nodes to join the bus.
  const delays = new Set(times.map((ns, index) => ns - 1000 * offsetsUs[index]).slice(1));
  expect([times.length, delays.size]).toEqual([5000, 1]);
});
