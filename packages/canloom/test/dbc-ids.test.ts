import { testNetwork } from '@canloom/testing/vitest';
import { byFilter, byId, createFrame, formatFrame, openIsoTp, parseDbc, request } from 'canloom';
import { expect, test } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.ts';

// The 29-bit id 5 is the one that a bare number would get wrong.
const dbc = parseDbc('BS_:\nBO_ 5 Short: 1 N\nBO_ 2147483653 Long: 1 N\nBO_ 6 Wide: 12 N\n');
const [short, long, wide] = dbc.messages;

test('a DBC message stands for its id in operators, filters, frames, faults and matchers', async () => {
  const { network, a, b } = await testNetwork(['a', 'b']);
  const fault = network.inject({ kind: 'bit-error', id: [wide], count: 1 });
  const subscribed = [];
  for (const filter of [long, { id: wide }])
    b.rxSubscribe(filter, (each) => subscribed.push(textOf(each)));
  const seen = [byId(long), byFilter(long)].map((operator) =>
    collect(b.frames$.pipe(operator), textOf),
  );
  for (const id of [short, long, wide]) a.tx({ id, data: [1] });
  await network.run();

  expect(seen).toEqual([['00000005#01'], ['00000005#01']]);
  expect(subscribed).toEqual([
    '00000005#01',
    formatFrame(createFrame({ id: 6, fd: true, brs: wide.brs, data: [1] })),
  ]);
  expect(fault.hits).toBe(1);
  expect(a).toHaveSent(long, { times: 1 });
  expect(a).not.toHaveSent({ id: long, data: [2] });
});

test('and in requests and ISO-TP', async () => {
  const { network, a, b } = await testNetwork(['a', 'b']);
  const channel = openIsoTp(b, { txId: long, rxId: short });
  channel.received$.subscribe(({ data }) => channel.send(data));
  const answers = collect(
    request(a, { id: short, data: [1, 7] }, { response: long, timeout: '1s' }),
    textOf,
  );
  await network.run();
  expect(answers).toEqual(['00000005#0107']);
});

test('but it is no frame, and the error says what makes one', () => {
  expect(() => createFrame(short)).toThrow(
    '"Short" is a message of a DBC: dbc.encode() makes its frame',
  );
});
