import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { LogEncoder } from '@canloom/core';
import { zlibCompression } from '@canloom/logs';
import { compareLogs } from '@canloom/testing';
import { convertLog, readEvents, readLogHeader, verifyLog } from 'canloom';
import { expect, test } from 'vitest';
import { record } from '../../../test/support/logs.js';
import { toArray } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';
import { longScenario, scenario } from './golden/scenario.js';

const golden = (name) => fileURLToPath(new URL(`golden/${name}`, import.meta.url));
// Recorded by 0.1.0: errors, flipped bits in the padding of both descriptors, and an ext_id of 21 bits.
const OLD = golden('revision-1.canlog');

test('a log of revision 1 verifies by that revision, and not by the next', async () => {
  expect(await verifyLog(OLD)).toMatchObject({ ok: true, events: 235 });
  const [header, events] = [await readLogHeader(OLD), await toArray(readEvents(OLD))];
  const encoder = new LogEncoder(header.nodes, zlibCompression);
  for (const event of events) encoder.add(event);
  const path = scratch()('relabelled.canlog');
  writeFileSync(
    path,
    Buffer.concat([encoder.start({ ...header, model: 2 }), encoder.finish(3e6, true)]),
  );
  expect((await verifyLog(path)).difference.recorded).toMatchObject({
    type: 'tx-start',
    address: null,
    time: 1e6,
  });
});

test('its waveform is the one that 0.1.0 drew', async () => {
  const path = scratch()('old.vcd');
  await convertLog(OLD, path);
  expect(createHash('sha256').update(readFileSync(path)).digest('hex')).toBe(
    'fe4dc24d5a89c62db890f31ba0eae728240c54ef61ed22e90594190cd9e995d6',
  );
});

test('as a golden log it still equals a run of today, unless the model has been corrected there', async () => {
  const today = ({ config, drive }) =>
    record(scratch()('a.canlog'), { ...config, onWarning() {} }, drive);
  const options = { compare: 'events' };
  expect(
    await compareLogs(await today(scenario), golden('format-1.canlog'), options),
  ).toBeUndefined();
  expect(await compareLogs(await today(longScenario), golden('format-2.canlog'), options)).toMatch(
    /golden: .* frame .*\n +now: .* acknowledged$/,
  );
});
