import { copyFileSync, readFileSync } from 'node:fs';
import { BlockKind, encodeBlock } from '@canloom/codecs';
import { readLog, readState } from 'canloom';
import { expect, test } from 'vitest';
import { blockOffsets, rewrite } from '../../../test/support/logs.js';
import { toArray } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';

const GOLDEN = new URL('../../canloom/test/golden/format-1.canlog', import.meta.url);

/** A log with good CRCs, whose one block holds one event over and over. */
async function repeating(isWanted, count) {
  const path = scratch()('a.canlog');
  copyFileSync(GOLDEN, path);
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

test('a block of format 1 with more events than a recorder writes is damage', async () => {
  const start = readFileSync(GOLDEN).subarray(0, blockOffsets(GOLDEN)[1]);
  const timers = Buffer.alloc(4 * (2 ** 17 + 1), Uint8Array.of(12, 2, 0, 1));
  const block = encodeBlock(BlockKind.Events, Buffer.concat([Uint8Array.of(0, 0), timers]));
  const path = scratch({ 'a.canlog': Buffer.concat([start, block]) })('a.canlog');
  await expect(toArray(readLog(path))).rejects.toThrow('it holds over 131072 events');
});
