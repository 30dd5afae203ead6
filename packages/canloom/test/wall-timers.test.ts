import { setTimeout as sleep } from 'node:timers/promises';
import { openNetwork, parseFrame } from 'canloom';
import { delay, interval } from 'rxjs';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { scratch } from '../../../test/support/scratch.ts';

async function warningsOf(app, { count = 10, ...config } = {}, drive = (network) => network.run()) {
  const warnings = [];
  const nodes = { ecu: { app }, tool: { send: [{ frame: '7E0#', every: '1ms', count }] } };
  const network = await openNetwork({
    clock: 'virtual',
    nodes,
    ...config,
    onWarning: (message) => warnings.push(message),
  });
  await drive(network);
  await network.run({ for: '1ms' });
  await network.close();
  return warnings;
}

const onRequest = (answer) => (ecu, network) =>
  ecu.received$.subscribe(() => void answer(ecu, network));

test.each([
  ['setTimeout', onRequest(() => setTimeout(() => {}, 30_000).unref())],
  ['setTimeout', () => void sleep(30_000, 0, { ref: false })],
  [
    'setTimeout',
    onRequest(async (ecu) => [await ecu.send('7E8#'), await sleep(30_000, 0, { ref: false })]),
  ],
  [
    'setTimeout',
    async () => [await null, await Promise.resolve(), await sleep(30_000, 0, { ref: false })],
  ],
  ['setInterval', () => void setInterval(() => {}, 30_000).unref()],
  ['RxJS timer', () => interval(30_000).subscribe()],
])('a pending %s of an app is warned of once, with its place', async (name, app) => {
  expect(await warningsOf(app)).toEqual([
    expect.stringMatching(
      new RegExp(`^an? ${name} \\(.*wall-timers.test.ts:\\d+\\) was still pending.*clock\\.sleep`),
    ),
  ]);
});

test('so is an operator without the clock, and a timer that fired in a pause of a long run', async () => {
  expect(await warningsOf((ecu) => ecu.received$.pipe(delay(30_000)).subscribe())).toEqual([
    expect.stringContaining('RxJS timer'),
  ]);
  let fired;
  const until = new Promise((resolve) => (fired = resolve));
  const warnings = await warningsOf(
    () => void setTimeout(fired, 1),
    { count: 1e12 },
    (network) => network.run({ until }),
  );
  expect(warnings).toEqual([expect.stringContaining('fired at a chance moment')]);
});

test('so is one that fired while virtual time waited for traffic to be read', async () => {
  let fired;
  const hasFired = new Promise((resolve) => (fired = resolve));
  async function* frames() {
    yield [{ dueNs: 0, frame: parseFrame('7E0#') }];
    await hasFired;
  }
  const plugins = [
    {
      name: 'slow',
      nodeKinds: { slow: { options: z.any(), traffic: () => [{ frames: frames() }] } },
    },
  ];
  const nodes = { ecu: { app: () => void setTimeout(fired, 1) }, tool: { slow: true } };
  expect(await warningsOf(undefined, { plugins, nodes })).toEqual([
    expect.stringContaining('fired at a chance moment'),
  ]);
});

test.each([
  ['is cleared', onRequest(() => clearTimeout(setTimeout(() => {}, 1))), {}],
  ['virtual time waits for', onRequest((_, { clock }) => clock.waitFor(sleep(1))), {}],
  ['is on the real clock', () => void setTimeout(() => {}, 30_000).unref(), { clock: 'real' }],
])('a timer that %s is in order', async (_, app, config) => {
  expect(await warningsOf(app, config)).toEqual([]);
});

test("nor are the recorder's timers taken for an app's, or those of the program around the run", async () => {
  const timeLimit = (network) => Promise.race([network.run(), sleep(50_000, 0, { ref: false })]);
  const config = { record: scratch()('a.canlog'), count: 500 };
  expect(
    await warningsOf(
      onRequest((ecu) => ecu.send('7E8#')),
      config,
      timeLimit,
    ),
  ).toEqual([]);
});
