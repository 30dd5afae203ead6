import { virtualNetwork } from '@canloom/testing';
import { testNetwork } from '@canloom/testing/vitest';
import { expect, test } from 'vitest';

async function run(app, { node, ...config } = {}, drive = (network) => network.run()) {
  const warnings = [];
  const { network } = await virtualNetwork(
    { a: { app, ...node }, b: {} },
    { ...config, onWarning: (message) => warnings.push(message) },
  );
  await drive(network);
  const beforeClose = [...warnings];
  const { refused, sent } = network.summary().nodes.a;
  await network.close();
  return { refused, sent, warnings, beforeClose };
}

const frame = (index) => ({ id: 0x100, data: [index & 0xff, index >> 8] });
const NO_ROOM = expect.stringMatching(/^a: tx\(\) was refused as NoResource: .*send\(\)/);

test.each([
  ['different frames', frame],
  ['one frame', () => frame(0)],
])('a burst of %s beyond the descriptors is counted, and warned of once', async (_, frameAt) => {
  const burst = (a) => Array.from({ length: 20 }, (_, index) => a.tx(frameAt(index)));
  expect(await run(burst)).toEqual({
    refused: 12,
    sent: 8,
    warnings: [NO_ROOM],
    beforeClose: [NO_ROOM],
  });
  expect((await run(burst, { for: '100us' })).warnings).toEqual([NO_ROOM]);
});

test('a frame that is given up is warned of while the run goes on', async () => {
  async function app(a, { clock }) {
    for (let index = 0; index < 9; index++) a.tx(frame(index));
    for (;;) {
      await clock.sleep('100ms');
      a.tx('200#');
    }
  }
  expect((await run(app, { for: '1200ms' })).beforeClose).toEqual([NO_ROOM]);
});

test.each([
  [
    'from onComplete',
    (a) => {
      let index = 0;
      const pump = () => {
        while (index < 200 && a.tx(frame(index), { onComplete: pump }) === 'Ok') index++;
      };
      pump();
    },
  ],
  [
    'after a sleep',
    async (a, { clock }) => {
      for (let index = 0; index < 200; index++)
        while (a.tx(frame(index)) === 'NoResource') await clock.sleep('1ms');
    },
  ],
  [
    'with send',
    async (a) => {
      for (let index = 0; index < 200; index++)
        if (a.tx(frame(index)) !== 'Ok') await a.send(frame(index));
    },
  ],
])('an app that tries again %s is not nagged, even if it is stopped half-way', async (_, app) => {
  const whole = await run(app);
  expect(whole).toMatchObject({ sent: 200, warnings: [] });
  expect(whole.refused).toBeGreaterThan(10);
  expect((await run(app, { for: '5ms' })).warnings).toEqual([]);
});

test('nor is one that waits out bus-off', async () => {
  async function app(a, { clock }) {
    for (let index = 0; index < 40; index++) {
      while (a.tx(frame(index)) !== 'Ok') await clock.sleep('1ms');
      await clock.sleep('1ms');
    }
  }
  const outcome = await run(app, {
    node: { controller: { restartDelayMs: 20 } },
    faults: [{ kind: 'bit-error', count: 32 }],
  });
  expect([outcome.refused > 10, outcome.warnings]).toEqual([true, []]);
});

test('an answer that was lost is warned of, though the next is its equal', async () => {
  const echo = (a) => a.received$.subscribe(() => a.tx('7E8#7E'));
  async function drive(network) {
    for (const count of [30, 1]) {
      for (let index = 0; index < count; index++) void network.nodes.b.send('7E0#3E');
      await network.run({ for: '10ms' });
    }
  }
  const busy = (a, { clock }) => [echo(a), clock.sleep('1h')];
  expect((await run(busy, {}, drive)).warnings).toEqual([NO_ROOM]);
});

test('nor is a program that tries again between its runs', async () => {
  const drive = async (network) => {
    for (let index = 0; index < 30; index++)
      while (network.nodes.a.tx(frame(index)) !== 'Ok') await network.run();
  };
  expect(await run(undefined, {}, drive)).toMatchObject({ refused: 3, warnings: [] });
});

test.each([
  [
    (a) => a.rxSubscribe({ id: 0x18daf110 }, () => {}),
    {},
    /rxSubscribe\(\).* Parameter: .*FilterFlag\.Ide$/,
  ],
  [(a, id) => a.tx({ id: 0x18fef100 + id }), {}, /tx\(\).* Parameter: .*extended: true$/],
  [(a, id) => a.tx(`1${id}#01`), {}, /tx\(\).* Parameter: "10#01" is not a frame/],
  [(a) => a.tx('123#'), { start: false }, /NotInitialized: .*call init\(\)/],
  [(a) => a.tx('123##0'), { fd: false }, /Unsupported: .*no CAN FD/],
  [
    (a) => a.tx('123#'),
    { controller: { hw: { mode: 'listen-only' } } },
    /Unsupported: .*listen-only/,
  ],
  [(a) => a.setSpeed(250_000), {}, /setSpeed\(\).* Busy: .*call disable\(\) first/],
  [(a) => a.enable(), {}, /enable\(\).* Busy: .*start: false/],
  [(a, id) => a.rxUnsubscribe(id), {}, /rxUnsubscribe\(\).* Parameter: no subscription/],
  [(a) => void a.send('12#'), {}, /send\(\).* Parameter: "12#" is not a frame/],
  [(a) => void a.send('123#'), { start: false }, /send\(\).* NotInitialized/],
])('%s is warned of once, with its mend', async (call, node, message) => {
  const outcome = await run((a) => [0, 1, 2].forEach((id) => call(a, id)), { node });
  expect(outcome).toMatchObject({ refused: 3, warnings: [expect.stringMatching(message)] });
});

test('a refused send() that is awaited or caught is only counted, and the bare core throws instead', async () => {
  async function app(a) {
    a.send('1#').catch(() => {});
    await Promise.allSettled([a.send('1#')]);
    try {
      await a.send('1#');
    } catch {
      expect(() => a.core.readRegister(1)).toThrow();
    }
  }
  expect(await run(app)).toMatchObject({ refused: 3, warnings: [] });
});

test("a matcher's failure shows the refused calls of every node", async () => {
  const app = (ecu) => [ecu.tx('12#'), ecu.tx('34#')];
  const { network, tool } = await testNetwork({ ecu: { app }, tool: {} }, { onWarning() {} });
  await network.run();
  expect(() => expect(tool).toHaveReceived(0x12)).toThrow(
    /Calls were refused:\n {2}2 x ecu: tx\(\) was refused as Parameter: "12#"/,
  );
});
