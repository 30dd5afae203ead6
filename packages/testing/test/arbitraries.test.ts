import { formatFrame, openNetwork } from 'canloom';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyFault, anyFrame, anyNetworkConfig } from '../src/index.js';

test('frames come in every kind and length', () => {
  const frames = fc.sample(anyFrame(), 2000);
  expect(
    new Set(frames.map(({ extended, remote, fd }) => `${extended} ${remote} ${fd}`)).size,
  ).toBe(6);
  expect(new Set(frames.map(({ data }) => data.length)).size).toBe(16);
});

test('constraints hold', () => {
  fc.assert(
    fc.property(
      anyFrame({ remote: true, extended: false }),
      (frame) => frame.remote && !frame.extended,
    ),
  );
});

test('a failing frame shrinks to the simplest one', () => {
  const { counterexample } = fc.check(fc.property(anyFrame(), (frame) => frame.data.length < 12));
  expect(formatFrame(counterexample[0])).toBe(`000##0${'00'.repeat(12)}`);
});

test('a failing network shrinks to the few things that matter', async () => {
  const { counterexample } = await fc.check(
    fc.asyncProperty(anyNetworkConfig({ kinds: ['bit-error'] }), async (config) => {
      const network = await openNetwork({ ...config, onWarning() {} });
      let hit = false;
      network.events$.subscribe(({ type }) => (hit ||= type === 'fault'));
      await network.run();
      await network.close();
      return !hit;
    }),
    { seed: 1 },
  );
  const [{ nodes, faults }] = counterexample;
  expect(faults).toEqual([expect.objectContaining({ kind: 'bit-error', count: 1 })]);
  expect(Object.values(nodes).flatMap(({ send }) => send.map(({ frame }) => frame))).toEqual([
    '000#',
  ]);
  expect(JSON.stringify(counterexample).length).toBeLessThan(200);
});

test('faults come in every kind that is asked for', () => {
  const kinds = (constraints) =>
    new Set(fc.sample(anyFault(['a'], constraints), 300).map(({ kind }) => kind));
  expect(kinds().size).toBe(10);
  expect(kinds({ kinds: ['babble'] })).toEqual(new Set(['babble']));
});
