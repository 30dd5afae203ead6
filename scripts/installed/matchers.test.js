import { readFileSync } from 'node:fs';
import { matchers, virtualNetwork } from '@canloom/testing';
import { expect, test } from '@jest/globals';
import { CanloomError, loadDbc } from 'canloom';

expect.extend(matchers);

test('the matchers pass and fail in jest, for an app in TypeScript', async () => {
  const { network, ecu, tool } = await virtualNetwork(
    { ecu: { app: './ecu.ts' }, tool: {} },
    { record: 'jest.canlog' },
  );
  tool.tx({ id: 0x7e0, data: Buffer.of(1, 2) });
  await network.run();

  expect(tool).toHaveReceived('7E8#0102', { times: 1 });
  expect(ecu).toHaveSent({ data: [1, 2] }, { after: 0x7e0, within: '1ms' });
  expect(ecu).not.toBeInBusState('bus-off');
  expect(() => expect(ecu).toHaveSent('7E8#03')).toThrow('with that id, but other content');
  await expect(network).toMatchGoldenLog('jest.log');
  expect(readFileSync('jest.log', 'utf8')).toMatch(/7E0#0102[^]*7E8#0102/);
});

test("Node's own errors, which are of another realm, keep their words", async () => {
  const error = await loadDbc('missing.dbc').catch((thrown) => thrown);
  expect(error).toBeInstanceOf(CanloomError);
  expect(error.message).toBe('cannot read missing.dbc: no such file or folder (ENOENT)');
});
