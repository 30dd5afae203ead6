import { anyNetworkConfig } from '@canloom/testing';
import { BusFrame, openNetwork } from 'canloom';
import fc from 'fast-check';
import { take } from 'rxjs';
import { expect, test } from 'vitest';
import { collect } from './support/networks.js';
import { scratch } from './support/scratch.js';

const END_US = 40_000;

/** All that can be known of a run without listening to it. `notes` is what its apps and plugins saw. */
async function outcomeOf(makeConfig, { observed, record, splitsUs = [] } = {}) {
  const notes = [];
  const onWarning = (message) => notes.push(message);
  const network = await openNetwork({
    ...makeConfig(notes),
    clock: 'virtual',
    record,
    onError: 'fail',
    onWarning,
  });
  if (observed) network.events$.subscribe(() => {});
  for (const atUs of [...splitsUs, END_US].sort((a, b) => a - b))
    await network.run({ for: atUs * 1000 - network.clock.nowNs });
  const outcome = {
    summary: network.summary(),
    states: Object.values(network.nodes).map((node) => node.state),
    hits: network.faults.map(({ hits }) => hits),
    notes: [...notes],
  };
  await network.close();
  return outcome;
}

async function expectOneOutcome(makeConfig, record, splitsUs) {
  const unobserved = await outcomeOf(makeConfig);
  for (const way of [{ observed: true }, { record }, { splitsUs }])
    expect(await outcomeOf(makeConfig, way)).toEqual(unobserved);
  return unobserved;
}

/** Each settles promises in a step of another kind. */
function talkers(notes) {
  const later = async (clock, what, hops = 3) => {
    for (let hop = 0; hop < hops; hop++) await null;
    notes.push([what, clock.nowNs]);
  };
  const faults = {
    timed: {
      lasts: true,
      arm: (_, fault) =>
        fault.onTime('', () => (later(fault.clock, 'begin'), () => later(fault.clock, 'end'))),
    },
    attempts: { arm: (_, fault) => fault.onAttempt(() => void later(fault.clock, 'attempt')) },
    disturber: {
      arm: (_, { wire, clock }) =>
        wire.addDisturber({
          mayStrike: () => !later(clock, 'frame'),
          locate() {},
          strikes: () => false,
        }),
    },
  };
  const app = async (node, { clock }) => {
    for (let index = 0; index < 4; index++) {
      const outcome = await node
        .send({ id: 0x7ff, data: [index] }, index === 2 ? { at: 3000 } : {})
        .catch((error) => error);
      await later(clock, outcome.status ?? 'sent', index);
    }
  };
  return { plugins: [{ name: 'talkers', faults }], app };
}

test(
  'a config has one outcome: unobserved, observed, recorded, or split into several runs',
  { timeout: 3_600_000 },
  async () => {
    const record = scratch()('any.canlog');
    const anyUs = fc.integer({ min: 0, max: 6000 });
    const anyExtra = fc.oneof(
      fc.record({
        kind: fc.constantFrom('timed', 'babble'),
        node: fc.constant('n0'),
        from: anyUs.map((us) => `${us}us`),
        for: fc.constant('3ms'),
      }),
      fc.record({ kind: fc.constantFrom('attempts', 'disturber') }),
    );
    await fc.assert(
      fc.asyncProperty(
        anyNetworkConfig({ maxFrames: 6 }),
        fc.array(anyExtra, { maxLength: 2 }),
        fc.boolean(),
        fc.array(anyUs, { minLength: 1, maxLength: 4 }),
        async (config, extras, hasApp, splitsUs) => {
          const makeConfig = (notes) => {
            const { plugins, app } = talkers(notes);
            const nodes = {
              ...config.nodes,
              n1: { ...config.nodes.n1, app: hasApp ? app : undefined },
            };
            return { ...config, nodes, plugins, faults: [...config.faults, ...extras] };
          };
          await expectOneOutcome(makeConfig, record, splitsUs);
        },
      ),
    );
  },
);

test('a babbling node in bus-off tries once a millisecond, whoever listens', async () => {
  const config = {
    nodes: { a: { send: [{ frame: '000#', after: '1452us' }] }, b: {} },
    faults: [
      { kind: 'dominant', from: '1554us', for: '1125us' },
      { kind: 'babble', node: 'a', from: '2701us', for: '5500us' },
    ],
  };
  const { summary } = await expectOneOutcome(() => config, scratch()('a.canlog'), [3000]);
  expect(summary.nodes.a.failed).toBe(6);
});

test("a plugin's transport may go on from a promise, after its own alarm or a controller's", async () => {
  const promising = {
    virtualTime: true,
    open: (_, { clock, createAlarm }) => ({
      capabilities: {
        fd: false,
        arbitration: false,
        confirmation: false,
        errorCounters: false,
        framesInFlight: 8,
      },
      attach(port) {
        async function carry() {
          await null;
          const transmission = port.take();
          await new Promise((resolve) => createAlarm(resolve).set(clock.nowNs + 1e6));
          if (transmission) port.sent(transmission, new BusFrame(transmission.frame));
        }
        return { start() {}, stop() {}, wake: () => void carry() };
      },
      close() {},
    }),
  };
  const makeConfig = (notes) => ({
    plugins: [{ name: 'promising', transports: { promising } }],
    transport: 'promising',
    nodes: {
      a: {
        app: (node) => node.tx('123#', { at: 5000, onComplete: (_, { time }) => notes.push(time) }),
      },
    },
  });
  expect((await expectOneOutcome(makeConfig, scratch()('a.canlog'), [5500])).notes).toEqual([6e6]);
});

test('a played log, for which the clock waits on no promise unless it must, has one outcome too', async () => {
  const lines = Array.from(
    { length: 60 },
    (_, index) => `(1.${String(index * 170).padStart(6, '0')}) can0 12${index % 3}#0102\n`,
  );
  const path = scratch({ 'in.log': lines.join('') });
  const makeConfig = (notes) => {
    const { plugins, app } = talkers(notes);
    const listen = (node, network) => {
      network.nodes.player.registerWrites$.pipe(take(20)).subscribe(async () => {
        await null;
        notes.push(['write', network.clock.nowNs]);
      });
      return app(node, network);
    };
    const faults = [{ kind: 'attempts', from: '6ms', for: '2ms' }];
    return {
      plugins,
      faults,
      nodes: { player: { play: path('in.log') }, monitor: {}, ecu: { app: listen } },
    };
  };
  const { summary } = await expectOneOutcome(makeConfig, path('a.canlog'), [3000]);
  expect(summary.nodes.player.sent).toBe(60);
});

test('a bare subscription to received$ counts frames as one with an observer does', async () => {
  const outcomes = [];
  for (const observer of [[], [() => {}]]) {
    const network = await openNetwork({
      clock: 'virtual',
      nodes: { a: { send: ['123#01', '124#R'] }, b: {} },
    });
    network.nodes.b.received$.subscribe(...observer);
    await network.run();
    const late = collect(network.nodes.b.received$, ({ frame }) => frame.id);
    const next = collect(network.events$, ({ seq }) => seq);
    network.nodes.a.tx('125#');
    outcomes.push([await network.run(), network.nodes.b.state, late, next]);
    await network.close();
  }
  expect(outcomes[0]).toEqual(outcomes[1]);
  expect([outcomes[0][0].nodes.b.received, outcomes[0][2]]).toEqual([3, [0x125]]);
});
