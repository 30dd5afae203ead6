import { fileURLToPath } from 'node:url';
import { testNetwork } from '@canloom/testing/vitest';
import { buildFirmware, firmwareOf } from 'canloom';
import { expect, test } from 'vitest';

const mended = { sources: [fileURLToPath(new URL('ecu.c', import.meta.url))] };
const flawed = { ...mended, define: { WITHOUT_RECOVERY: true } };
// A first build takes longer than a test may.
await Promise.all([buildFirmware(mended), buildFirmware(flawed)]);

async function throughLooseConnector(firmware: typeof mended) {
  const { network, ecu, dash } = await testNetwork(
    { ecu: { firmware }, dash: {} },
    { onWarning() {} },
  );
  network.inject({ kind: 'bit-error', node: 'ecu', from: '100ms', count: 32 });
  await network.run({ for: '500ms' });
  expect(ecu).toHaveBeenInBusState('bus-off');
  return { ecu, dash };
}

test('the fan follows the sensor, and the limit from the bus', async () => {
  const { network, ecu, dash } = await testNetwork({ ecu: { firmware: mended }, dash: {} });
  const firmware = firmwareOf(ecu);
  firmware.write('coolant_celsius', 100);
  await network.run({ for: '25ms' });
  expect(dash).toHaveReceived('310#6401');

  dash.tx('311#6E');
  await network.run({ for: '25ms' });
  expect(firmware.read('limit_celsius')).toBe(110);
  expect(firmware.call('fan_is_on')).toBe(false);
});

test('the bug: without recovery, a few errors silence the ECU for good', async () => {
  const { ecu, dash } = await throughLooseConnector(flawed);
  expect(ecu).toBeInBusState('bus-off');
  expect(dash).not.toHaveReceived(0x310, { from: '120ms' });
});

test('mended, it comes back', async () => {
  const { ecu } = await throughLooseConnector(mended);
  expect(ecu).toHavePrinted('bus-off: restarting', { times: 1 });
  expect(ecu).toHaveSentPeriodically(0x310, '10ms', { from: '200ms' });
});
