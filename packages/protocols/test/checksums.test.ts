import { bytesToHex } from '@canloom/codecs';
import { testNetwork } from '@canloom/testing/vitest';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';

/** The data of the first frames of a message with these signals, as `name: layout`. */
async function framesOf(length, layouts, restbus, count = 1) {
  const signals = Object.entries(layouts).map(
    ([name, at]) => ` SG_ ${name} : ${at}+ (1,0) [0|0] "" a\n`,
  );
  const dbc = scratch({ 'a.dbc': `BU_: a\nBO_ 291 M: ${length} a\n${signals.join('')}` })('a.dbc');
  const { network, ecu } = await testNetwork(
    { car: { restbus: { every: { M: '10ms' }, ...restbus } }, ecu: {} },
    { dbc },
  );
  const seen = [];
  ecu.received$.subscribe(({ frame }) => seen.push(bytesToHex(frame.data)));
  await network.run({ for: count * 10e6 - 1 });
  return seen;
}

// The CRC catalogue's check values: SAE-J1850, AUTOSAR and IBM-3740. The first two are by hand.
test.each([
  ['sum', '01DD'],
  ['xor', '0031'],
  ['crc8', '004B'],
  ['crc8h2f', '00DF'],
  ['crc16', '29B1'],
])('%s of "123456789" is %s', async (kind, check) => {
  // Three bytes of checksum make up the twelve of an FD frame.
  const layouts = { A: '7|24@0', B: '31|24@0', C: '55|24@0', Crc: '79|24@0' };
  const signals = { A: 0x313233, B: 0x343536, C: 0x373839 };
  expect(await framesOf(12, layouts, { signals, checksums: { Crc: kind } })).toEqual([
    `31323334353637383900${check}`,
  ]);
});

const e2e = (kind, dataId) => ({ counters: ['Count'], checksums: { Crc: { kind, dataId } } });

test("AUTOSAR's example of profile 1", async () => {
  expect(await framesOf(8, { Crc: '0|8@1', Count: '8|4@1' }, e2e('e2e-p1', 0x123), 2)).toEqual([
    'CC00000000000000',
    '9101000000000000',
  ]);
});

test("AUTOSAR's example of profile 5", async () => {
  expect(await framesOf(8, { Crc: '0|16@1', Count: '16|8@1' }, e2e('e2e-p5', 0x1234), 2)).toEqual([
    '1CCA000000000000',
    'CF8D010000000000',
  ]);
});

test('profile 2 appends the data id of the count', async () => {
  const h2f = (bytes) =>
    bytes.reduce((crc, byte) => {
      crc ^= byte;
      for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x80 ? 0x2f : 0)) & 0xff;
      return crc;
    }, 0xff) ^ 0xff;
  expect(h2f([...Buffer.from('123456789')])).toBe(0xdf);
  const ids = Array.from({ length: 16 }, (_, count) => 100 + 3 * count);
  expect(await framesOf(2, { Crc: '0|8@1', Count: '8|4@1' }, e2e('e2e-p2', ids), 16)).toEqual(
    ids.map((id, count) => bytesToHex(Uint8Array.of(h2f([count, id]), count))),
  );
});

test('a function sees zeros for a checksum that shares its byte, and is cut to its bits', async () => {
  const inputs = [];
  const Crc = ({ bytes, data, id, counter }) => {
    inputs.push([bytes, [...data], id, counter]);
    return 0x1a;
  };
  const restbus = { signals: { A: 7 }, counters: { Count: { min: 2 } }, checksums: { Crc } };
  expect(await framesOf(2, { A: '0|8@1', Count: '8|4@1', Crc: '12|4@1' }, restbus)).toEqual([
    '07A2',
  ]);
  expect(inputs).toEqual([[[7, 2], [7, 2], 0x123, 2]]);
});

test('a function that gives no whole number fails the run', async () => {
  await expect(
    framesOf(1, { Crc: '0|8@1' }, { checksums: { Crc: () => undefined } }),
  ).rejects.toThrow('the checksum of M is a whole number');
});
