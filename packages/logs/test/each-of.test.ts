import fc from 'fast-check';
import { expect, test } from 'vitest';
import { eachOf } from '../src/reading/each-of.js';

async function* plainEachOf(batches) {
  for await (const batch of batches) yield* batch;
}

async function observe(each, batches, fails, calls) {
  const seen = { closed: false, results: [] };
  async function* source() {
    try {
      yield* batches;
      if (fails) throw new Error('failed');
    } finally {
      seen.closed = true;
    }
  }
  const items = each(source())[Symbol.asyncIterator]();
  for (const [call, waits] of calls) {
    const result = items[call](call === 'throw' ? new Error('thrown') : undefined).catch(String);
    seen.results.push(waits ? await result : result);
  }
  seen.results = await Promise.all(seen.results);
  return seen;
}

test('eachOf is a generator that yields each batch, also for calls that overlap', async () => {
  const call = fc.constantFrom(...Array(12).fill('next'), 'return', 'throw');
  const property = fc.asyncProperty(
    fc.array(fc.array(fc.nat(), { maxLength: 3 }), { maxLength: 4 }),
    fc.boolean(),
    fc.array(fc.tuple(call, fc.boolean())),
    async (...input) => {
      expect(await observe(eachOf, ...input)).toEqual(await observe(plainEachOf, ...input));
    },
  );
  await fc.assert(property);
});
