import { readFileSync } from 'node:fs';
import { decodeMessages, decodeSignal, loadDbc, parseFrame } from 'canloom';
import { from, lastValueFrom, toArray } from 'rxjs';
import { expect, test } from 'vitest';
import { truck } from '../../../test/support/truck.js';

async function throughTruck(file, operatorOf) {
  const path = truck();
  const frames = readFileSync(path('truck.log'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => {
      const [stamp, , frame] = line.split(' ');
      return { time: Math.round(Number(stamp.slice(1, -1)) * 1e9), frame: parseFrame(frame) };
    });
  return lastValueFrom(from(frames).pipe(operatorOf(await loadDbc(path(file))), toArray()));
}

test('decodeMessages gives long messages with their source, and tells of losses', async () => {
  const losses = [];
  const messages = await throughTruck('truck.dbc', (dbc) =>
    decodeMessages(dbc, { protocol: 'j1939', onLoss: (loss) => losses.push(loss) }),
  );
  expect(messages.map(({ message, sourceAddress }) => `${message} ${sourceAddress}`)).toEqual([
    'Engine 0',
    'Engine 1',
    'Engine 1',
    'Limits 0',
    'Engine 0',
  ]);
  expect(messages[1].unavailable).toEqual(['Rpm']);
  expect(losses).toHaveLength(1);
});

test('decodeSignal passes over what is not available, by a file that says J1939', async () => {
  const values = await throughTruck('said.dbc', (dbc) =>
    decodeSignal(dbc, 'Engine', 'Rpm', { onLoss() {} }),
  );
  expect(values.map(({ value }) => value)).toEqual([1000, 2000, 1000]);
});
