import { forward, rerunLog, sendPeriodically } from 'canloom';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { record } from '../../../test/support/logs.ts';
import { textOf } from '../../../test/support/networks.ts';
import { scratch } from '../../../test/support/scratch.ts';

async function rerun(recorded, today = recorded, { drive, ...options } = {}) {
  const warnings = [];
  const log = await record(scratch()('a.canlog'), recorded, drive);
  return {
    ...(await rerunLog(log, today, { ...options, onWarning: (message) => warnings.push(message) })),
    warnings,
  };
}

const gateway = (routes, toolSends = [], right = {}) => ({
  buses: { car: {}, bench: { bitrate: 250_000 } },
  for: '100ms',
  nodes: {
    ecu: { bus: 'car', send: [{ frame: '100#01', every: '10ms' }] },
    left: { bus: 'car', app: (left, { nodes }) => forward(routes(left, nodes.right)).subscribe() },
    right: { bus: 'bench', ...right },
    tool: { bus: 'bench', send: toolSends },
  },
});
const bothWays = (rewrite) => (left, right) => [
  { from: left, to: right, rewrite },
  { from: right, to: left },
];
const BACK = [{ frame: '200#02', every: '7ms' }];

test.each([
  ['one way', [], {}],
  ['both ways', BACK, {}],
  [
    'both ways, and frames of its own on the far side',
    BACK,
    { send: [{ frame: '300#', after: '5ms' }] },
  ],
])(
  'a gateway with traffic %s matches unchanged, and not when it is broken',
  async (_, sends, right) => {
    const config = (rewrite) => gateway(bothWays(rewrite), sends, right);
    const unchanged = await rerun(config(), config(), { tolerance: 0 });
    expect(unchanged).toMatchObject({ ok: true, nodes: ['left', 'right'], warnings: [] });
    expect(unchanged.frames).toBeGreaterThanOrEqual(10);
    const { difference } = await rerun(
      config(),
      config((frame) => ({ ...frame, id: 0x666 })),
    );
    expect([difference.node, difference.index, textOf(difference.rerun)]).toEqual([
      'right',
      0,
      '666#01',
    ]);
  },
);

test.each([[{}], [{ send: ['300#'] }]])(
  'a gateway that now drops one direction differs, beside %j',
  async (right) => {
    const { difference } = await rerun(
      gateway(bothWays(), BACK, right),
      gateway(
        bothWays(() => null),
        BACK,
        right,
      ),
    );
    expect(difference).toMatchObject({ node: 'right', recorded: { frame: { id: 0x100 } } });
  },
);

test('an app that listens through a node with traffic does not hear that traffic', async () => {
  const config = gateway((left, right) => ({ from: right, to: left }), BACK, { send: ['300#'] });
  expect(await rerun(config)).toMatchObject({
    ok: true,
    note: expect.stringContaining('started again'),
  });
});

test('an app may look at nodes that it does not send through', async () => {
  const app = (ecu, { nodes }) => [nodes.source.name, Object.values(nodes), ecu.tx('7E8#')];
  const config = { nodes: { ecu: { app }, source: { send: ['100#', '101#'] }, tool: {} } };
  const drive = (network) => [network.nodes.tool.tx('7E0#'), network.run()][1];
  expect(await rerun(config, config, { drive })).toMatchObject({ ok: true, nodes: ['ecu'] });
});

test('a node on another bus fails, and a slower app that passes is told of', async () => {
  const config = (bus, every) => ({
    buses: { x: {}, y: {} },
    for: '100ms',
    nodes: {
      ecu: {
        bus,
        app: (ecu) =>
          sendPeriodically(ecu, (index) => ({ id: 1, data: [index] }), { every }).subscribe(),
      },
      x: { bus: 'x' },
      y: { bus: 'y' },
    },
  });
  expect(await rerun(config('x', '10ms'), config('y', '10ms'))).toMatchObject({
    ok: false,
    note: expect.stringContaining('recorded on the bus x'),
  });
  expect(await rerun(config('x', '10ms'), config('x', '25ms'))).toMatchObject({
    ok: true,
    note: expect.stringContaining('after the end of the log'),
  });
});

test('a rerun that compared no frame fails, unless nothing was sent at all', async () => {
  const mute = { app() {} };
  const failure = {
    ok: false,
    difference: null,
    note: expect.stringContaining('nothing was compared'),
  };
  expect(await rerun({ nodes: { ecu: mute, tool: { send: ['123#'] } } })).toMatchObject(failure);
  expect(await rerun({ nodes: { ecu: { app: (ecu) => ecu.tx('123#') } } })).toMatchObject(failure);
  expect(await rerun({ nodes: { ecu: mute, tool: {} } })).toMatchObject({ ok: true, frames: 0 });
});

test('what a program sent through a node is played, and the warning says that it was not compared', async () => {
  const config = {
    nodes: { ecu: { app: (ecu) => ecu.received$.subscribe(() => ecu.send('7E8#')) }, tool: {} },
  };
  const drive = (network) => [network.nodes.tool.tx('7E0#'), network.run()][1];
  expect(await rerun(config, config, { drive })).toMatchObject({
    ok: true,
    nodes: ['ecu'],
    frames: 1,
    warnings: [expect.stringMatching(/^tool sent 1 frame.*not compared/)],
  });
});

test('a loop of sleeps on the real clock matches, and with a tolerance the note says why not', async () => {
  const config = (data = '01', period = '5ms') => ({
    for: '300ms',
    nodes: {
      ecu: {
        async app(ecu, { clock }) {
          for (;;) {
            await clock.sleep(period);
            await ecu.send(`200#${data}`);
          }
        },
      },
      b: {},
    },
  });
  const log = await record(scratch()('a.canlog'), { ...config(), clock: 'real' });
  const drifts = expect.stringMatching(/loop of sleeps drifts.*sendPeriodically/);
  // On a machine that is too busy, its sleeps are later than a match allows.
  const unchanged = await rerunLog(log, config());
  if (!unchanged.ok)
    expect(unchanged).toMatchObject({ difference: { recorded: null }, note: drifts });
  expect(await rerunLog(log, config('01', '1ms'))).toMatchObject({ ok: false, note: drifts });
  expect(await rerunLog(log, config(), { tolerance: '1us' })).toMatchObject({
    ok: false,
    note: drifts,
  });
  expect(await rerunLog(log, config('02'))).toMatchObject({ ok: false, difference: { index: 0 } });
});

test('the frames that a rerun gains on a log that drifted are no difference, and the note says so', async () => {
  const config = (period) => ({
    for: '300ms',
    nodes: {
      ecu: { app: (ecu) => sendPeriodically(ecu, '200#', { every: period }).subscribe() },
      b: {},
    },
  });
  // A period keeps its grid, so this log has drifted by just 1 ms a frame on any machine.
  const log = await record(scratch()('a.canlog'), { ...config('11ms'), clock: 'real' });
  expect(await rerunLog(log, config('10ms'))).toMatchObject({
    ok: true,
    note: expect.stringMatching(/gained.*not compared/),
  });
});

const NAMES = ['app0', 'app1', 'side0', 'side1'];
const anyMs = fc.integer({ min: 1, max: 9 });
/** An app listens on one node, or has a period, and sends through another. Its data may never change. */
const anyApp = fc.record({
  from: fc.option(fc.constantFrom(...NAMES)),
  to: fc.constantFrom(...NAMES),
  periodMs: anyMs,
  sleeps: fc.boolean(),
  counts: fc.boolean(),
});
const anyNetwork = fc.record({
  apps: fc.tuple(anyApp, anyApp),
  buses: fc.array(fc.constantFrom('x', 'y'), { minLength: 4, maxLength: 4 }),
  periodsMs: fc.tuple(anyMs, anyMs),
  isStopped: fc.boolean(),
});

/** `change` is done to the frame with that number. `sent` counts them. */
function configOf({ apps, buses, periodsMs, isStopped }, [change, number] = [], sent = []) {
  const count = isStopped ? undefined : 5;
  const makeApp =
    ({ from, to, periodMs, sleeps, counts }, place) =>
    async (_, { nodes, clock }) => {
      const sender = nodes[to];
      let index = 0;
      const send = () => {
        const frame = { id: 0x400 + place, data: [counts ? index & 0xff : 0] };
        const isChosen = place === 0 && index === number;
        if (place === 0) sent.push(clock.nowNs);
        index++;
        if (isChosen && change === 'added') void sender.send(frame);
        if (!(isChosen && change === 'dropped'))
          void sender.send(isChosen && change === 'changed' ? { ...frame, data: [1, 2] } : frame);
      };
      if (from !== null)
        return nodes[from].rxSubscribe(
          { id: 0x100, mask: 0x7fe },
          sleeps ? () => clock.sleep('300us').then(send) : send,
        );
      while (index !== count) {
        await clock.sleep(`${periodMs}ms`);
        send();
      }
    };
  const nodes = Object.fromEntries(
    NAMES.map((name, place) => [
      name,
      { bus: buses[place], app: apps[place] && makeApp(apps[place], place) },
    ]),
  );
  for (const [place, bus] of ['x', 'y'].entries()) {
    nodes[`source${place}`] = {
      bus,
      send: [{ frame: { id: 0x100 + place }, every: `${periodsMs[place]}ms`, count }],
    };
  }
  return {
    buses: { x: {}, y: { bitrate: 1_000_000 } },
    nodes,
    for: isStopped ? '50ms' : undefined,
  };
}

test(
  'for any apps and network, the unchanged app matches, and one with a frame changed, dropped or added does not',
  { timeout: 3_600_000 },
  async () => {
    const path = scratch()('any.canlog');
    await fc.assert(
      fc.asyncProperty(
        anyNetwork,
        fc.constantFrom('changed', 'dropped', 'added'),
        fc.nat(),
        async (network, change, choice) => {
          const sent = [];
          const log = await record(path, configOf(network, [], sent));
          expect(await rerunLog(log, configOf(network), { tolerance: 0 })).toMatchObject({
            ok: true,
          });
          // One that was still on its way when the recording stopped is not in the log.
          const number = choice % sent.filter((timeNs) => timeNs < 48e6).length;
          expect(await rerunLog(log, configOf(network, [change, number]))).toMatchObject({
            ok: false,
          });
        },
      ),
    );
  },
);
