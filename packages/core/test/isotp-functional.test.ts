import { testNetwork } from '@canloom/testing/vitest';
import { openIsoTp } from 'canloom';
import { expect, test } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.js';

const counting = (length) => Uint8Array.from({ length }, (_, index) => index + 1);

/** A channel, and a peer whose frames the test writes out. */
async function bench(options) {
  const { network, tool, peer } = await testNetwork(['tool', 'peer']);
  const channel = openIsoTp(tool, options);
  return {
    network,
    peer,
    channel,
    sent: collect(peer.received$, textOf),
    messages: collect(channel.received$, ({ id, data, functional }) => ({ id, data, functional })),
    errors: collect(channel.errors$, ({ message }) => message),
    async play(...frames) {
      for (const frame of frames) {
        void peer.send(frame);
        await network.run({ for: '2ms' });
      }
    },
  };
}

test.each([
  [{}, 7, '7DF#0701020304050607'],
  [{ rxId: 0x7e8, functional: true }, 7, '7DF#0701020304050607'],
  [{ txAddress: 0x33, rxAddress: 0xf1 }, 6, '7DF#3306010203040506'],
  [{ fd: true, frameBytes: 12 }, 10, '7DF##1000A0102030405060708090A'],
])('with %j, sends a single frame of up to %d bytes', async (options, room, frame) => {
  const { network, channel, sent } = await bench({ txId: 0x7df, ...options });
  expect(() => channel.send(counting(room + 1))).toThrow(`one frame of up to ${room} bytes`);
  void channel.send(counting(room));
  await network.run();
  expect(sent).toEqual([frame]);
});

test('keeps the answers of several ECUs apart, with flow control on the id of each', async () => {
  const { channel, sent, messages, errors, play } = await bench({ txId: 0x7df });
  await play('7E8#1008010203040506', '7EF#1009010203040506', '7E9#0101', '7EF#21070809');
  expect(channel.isReceiving).toBe(true);
  await play('7E8#210708', '7E7#0101', '7F0#0101', '000007E8#0101');
  expect([sent, errors, channel.isReceiving]).toEqual([['7E0#300000', '7E7#300000'], [], false]);
  expect(messages).toEqual([
    { id: 0x7e9, data: counting(1) },
    { id: 0x7ef, data: counting(9) },
    { id: 0x7e8, data: counting(8) },
  ]);
});

test('names the ECU that falls silent, and still takes the others', async () => {
  const { network, messages, errors, play } = await bench({ txId: 0x7df });
  await play('7E9#1008010203040506', '7EA#1008010203040506', '7EA#210708');
  await network.run();
  expect(messages).toEqual([{ id: 0x7ea, data: counting(8) }]);
  expect(errors).toEqual([expect.stringMatching(/ISO-TP 7DF\/7E9: .*nothing came for 1s/)]);
});

test.each([
  [{ txId: 0x18db33f1 }, '18DAF110', '18DA10F1'],
  [{ txId: 0x700, rxId: [0x77a, 0x77b], functional: true }, '77B', '773'],
  [{ txId: 0x700, rxId: 0x77a, functional: true, flowControlId: (id) => id - 0x6a }, '77A', '710'],
  [{ txId: 0x7df, rxId: 0x7e8 }, '7E8', '7E0'],
  [{ txId: 0x7df, rxId: 0x7e8, functional: false }, '7E8', '7DF'],
  [{ txId: 0x7df, rxId: 0x123 }, '123', '7DF'],
])('with %j, the flow control for %s goes on %s', async (options, rxId, flowId) => {
  const { sent, messages, play } = await bench(options);
  await play(`${rxId}#1008010203040506`, `${rxId}#210708`);
  expect([sent, messages]).toMatchObject([[`${flowId}#300000`], [{ data: counting(8) }]]);
});

test('an ECU takes only single frames on its functional id', async () => {
  const ecu = { txId: 0x7e8, rxId: 0x7e0, functionalId: 0x7df };
  const { channel, sent, messages, errors, play } = await bench(ecu);
  await play('7DF#1008010203040506', '7DF#210708', '7DF#FF');
  await play('7E0#1008010203040506', '7DF#0101', '7E0#210708');
  void channel.send(counting(8));
  await play('123#', '7DF#300000');
  expect([sent, errors]).toEqual([['7E8#300000', '7E8#1008010203040506'], []]);
  expect(messages).toEqual([{ data: counting(1), functional: true }, { data: counting(8) }]);
});

test.each([
  [0x7df, 0x7e8],
  [0x18db33f1, 0x18daf110],
])('two plain channels on %d and %d exchange long messages both ways', async (txId, rxId) => {
  const { network, peer, channel, messages, errors } = await bench({ txId, rxId });
  const ecu = openIsoTp(peer, { txId: rxId, rxId: txId });
  ecu.received$.subscribe(({ data }) => void ecu.send(data));
  void channel.send(counting(20));
  await network.run();
  expect([messages, errors]).toEqual([[{ data: counting(20) }], []]);
});

test.each([
  [{ txId: 0x7e0 }, 'needs rxId'],
  [{ txId: 0x7df, rxId: [] }, 'needs rxId'],
  [{ txId: 0x7e0, rxId: [0x7e8, 0x7e9] }, 'need functional: true'],
  [{ txId: 0x7df, functional: false }, 'need functional: true'],
  [{ txId: 0x700, rxId: 7, functional: true }, 'give flowControlId'],
  [{ txId: 0x7df, flowControlId: 0x7e0 }, 'flowControlId is a function'],
])('refuses %j', async (options, problem) => {
  await expect(bench(options)).rejects.toThrow(problem);
});
