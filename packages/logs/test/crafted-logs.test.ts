import { copyFileSync } from 'node:fs';
import { readLog, readState } from 'canloom';
import { expect, test } from 'vitest';
import { rewrite } from '../../../test/support/logs.js';
import { toArray } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';

/** A log with good CRCs, whose one block holds one event over and over. */
async function repeating(isWanted, count) {
  const path = scratch()('a.canlog');
  copyFileSync(new URL('../../canloom/test/golden/format-1.canlog', import.meta.url), path);
  await rewrite(path, (events) => Array(count).fill(events.find(isWanted)));
  return path;
}

const isGood = (name) => (event) => event.name === name && event.status === 'Ok';

test.each([
  ['used buffers', ({ type }) => type === 'buffer-used', ({ queues }) => queues.used],
  ['transfers', isGood('tx'), ({ transfers }) => transfers],
  ['subscriptions', isGood('rxSubscribe'), ({ subscriptions }) => subscriptions],
])('the fold keeps a bounded list of %s', async (_, isWanted, listOf) => {
  const { nodes } = await readState(await repeating(isWanted, 1000));
  expect(Math.max(...Object.values(nodes).map((node) => listOf(node).length))).toBe(256);
});

test('a block of more events than a recorder writes is damage', async () => {
  const path = await repeating(({ type }) => type === 'tx-start', 2 ** 17 + 1);
  await expect(toArray(readLog(path))).rejects.toThrow('it holds over 131072 events');
});
