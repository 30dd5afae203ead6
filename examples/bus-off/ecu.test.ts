import { anyFault, virtualNetwork } from '@canloom/testing';
import { testNetwork } from '@canloom/testing/vitest';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import app, { BACK_ON_BUS, HEARTBEAT } from './ecu.js';

const nodes = { ecu: { app }, dash: {} };

test('the heartbeat comes every 10 ms', async () => {
  const { network, ecu } = await testNetwork(nodes);
  await network.run({ for: '1s' });
  expect(ecu).toHaveSentPeriodically(HEARTBEAT, '10ms', { tolerance: '50us' });
});

test('after bus-off it waits, recovers, reports it and beats again', async () => {
  const { network, ecu, dash } = await testNetwork(nodes);
  network.inject({ kind: 'bit-error', node: 'ecu', from: '25ms', count: 32 });

  await network.run({ for: '60ms' });
  expect(ecu).toBeInBusState('bus-off');

  await network.run({ for: '70ms' });
  expect(ecu).toBeInBusState('error-active');
  expect(dash).not.toHaveReceived({}, { from: '25ms', within: '65ms' });
  expect(dash).toHaveReceived({ id: BACK_ON_BUS, data: [1] }, { times: 1 });
  expect(ecu).toHaveSentPeriodically(HEARTBEAT, '10ms', { from: '95ms' });
  await expect(network).toMatchGoldenLog('recovery.log');
});

test('a second bus-off doubles the wait', async () => {
  const { network, ecu } = await testNetwork(nodes, { faults: [{ kind: 'bit-error', count: 64 }] });
  await network.run({ for: '300ms' });
  expect(ecu).not.toHaveSent(BACK_ON_BUS, { within: '170ms' });
  expect(ecu).toHaveSent({ id: BACK_ON_BUS, data: [2] }, { within: '200ms' });
});

test('whatever goes wrong at the start, it is beating again after a second', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(anyFault(['ecu', 'dash'], { spanUs: 30_000 }), { maxLength: 2 }),
      async (faults) => {
        const { network, ecu } = await virtualNetwork(nodes);
        const injected = faults.map((fault) => network.inject(fault));
        await network.run({ for: '100ms' });
        injected.forEach((fault) => fault.clear());
        await network.run({ for: '1s' });
        await network.close();
        expect(ecu).toHaveSentPeriodically(HEARTBEAT, '10ms', { from: '1s' });
      },
    ),
  );
});
