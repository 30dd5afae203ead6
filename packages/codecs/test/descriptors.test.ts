import { anyFrame } from '@canloom/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { dataLines, withData } from '../../../test/support/outside.js';
import { writeRxHeader } from '../src/descriptors/rx-descriptor.js';
import { readTxHeader, writeTxHeader } from '../src/descriptors/tx-descriptor.js';
import {
  decodeRxHeader,
  eccCheckByte,
  Memory,
  mend,
  parseFrame,
  protect,
  readRxFrame,
  readRxWords,
  readTxDescriptor,
  writeRxDescriptor,
  writeTxDescriptor,
} from '../src/index.js';

const word = fc.nat(0xffffffff);
const hexOf = (memory, length) => Buffer.from(memory.bytes.subarray(0, length)).toString('hex');
/** Unaligned and dirty, as a user's buffer may be. */
const memory = () => new Memory(new Uint8Array(200).fill(0xa5).subarray(1));
const vectors = (kind) =>
  dataLines('descriptors/headers.jsonl').filter(({ layout }) => layout.startsWith(kind));

withData('TX headers are laid out as gcc does it', () => {
  expect(vectors('tx').length).toBeGreaterThan(10);
  for (const { fields, bytes } of vectors('tx')) {
    const { frame_type: frameType, ext_id: extId, ...rest } = fields;
    const buffer = memory();
    writeTxHeader(buffer, 0, { ...rest, frameType, extId });
    expect(hexOf(buffer, 12)).toBe(bytes);
    expect(readTxHeader(buffer, 0)).toEqual({ ...rest, frameType, extId });
  }
});

withData('RX headers are laid out as gcc does it', () => {
  expect(new Set(vectors('rx').map(({ layout }) => layout)).size).toBe(2);
  for (const { layout, fields, bytes } of vectors('rx')) {
    const header = {
      frameType: fields.frame_type,
      isExtended: fields.is_extended,
      isRtr: fields.is_rtr,
      status: fields.status,
      dlc: fields.dlc,
      id: fields.id_0_6 + 128 * fields.id_7_10,
      extId: fields.ext_id,
      crc: fields.crc_0_6 + 128 * (fields.crc_7_14 ?? fields.crc_7_20),
      sbc: fields.sbc ?? 0,
      rtr: fields.rtr ?? 0,
      ide: fields.ide,
      esi: fields.esi ?? 0,
      brs: fields.brs ?? 0,
      timestampLow: fields.timestamp_low,
      timestampHigh: fields.timestamp_high,
    };
    const buffer = memory();
    writeRxHeader(buffer, 0, header, layout === 'rx-fd');
    expect(hexOf(buffer, 24)).toBe(bytes);
    expect(decodeRxHeader(readRxWords(buffer, 0), layout === 'rx-fd')).toEqual(header);
  }
});

test('a 29-bit id is split into its top 11 and low 18 bits, and the data follows the header', () => {
  const buffer = memory();
  writeTxDescriptor(buffer, 0, parseFrame('1ABCDEF0##1C0DE'));
  expect(hexOf(buffer, 14)).toBe('02f06a2a' + 'f0de0000' + '00000000' + 'c0de');
});

test('frames survive a TX descriptor', () => {
  fc.assert(
    fc.property(anyFrame(), (frame) => {
      const buffer = memory();
      writeTxDescriptor(buffer, 96, frame);
      expect(readTxDescriptor(buffer, 96)).toEqual(frame);
    }),
  );
});

test('frames, CRCs and timestamps survive an RX descriptor', () => {
  fc.assert(
    fc.property(anyFrame(), word, word, word, (frame, noise, timestampLow, timestampHigh) => {
      const crc = noise & (frame.fd ? 0x1fffff : 0x7fff);
      const reception = { crc, sbc: frame.fd ? noise >>> 28 : 0, timestampLow, timestampHigh };
      const buffer = memory();
      writeRxDescriptor(buffer, 96, frame, reception);
      const words = readRxWords(buffer, 96);
      expect(readRxFrame(buffer, 96, words)).toEqual(frame);
      expect(decodeRxHeader(words)).toMatchObject(reception);
    }),
  );
});

test.each([
  ['no frame type', 0x00000000],
  ['a DLC above 15', 0x10000010],
  ['a remote FD frame', 0x24000000],
  ['BRS in a classic frame', 0x12000000],
])('a TX descriptor with %s is no frame', (_, first) => {
  const buffer = memory();
  buffer.setWord(0, first);

  expect(readTxDescriptor(buffer, 0)).toBeUndefined();
});

describe('ECC', () => {
  test.each([
    [0x00000001, 0x61],
    [0xdeadbeef, 0x22],
    [0xffffffff, 0x60],
    [0x12345678, 0x73],
  ])("word %d has the check byte %d, as in the vendor's driver", (value, check) => {
    expect(eccCheckByte(value)).toBe(check);
  });

  /** Bits 32 to 38 are those of the check byte. */
  function afterFlipping(value, bits) {
    const buffer = new Memory(new Uint8Array(5));
    buffer.setWord(0, value);
    protect(buffer, 0, 4, 4);
    const before = hexOf(buffer, 5);
    for (const bit of bits) buffer.bytes[bit >> 3] ^= 1 << (bit & 7);
    return [mend(buffer, 0, 4, 4), hexOf(buffer, 5) === before];
  }

  test('mends every single flipped bit, and detects every pair', () => {
    fc.assert(
      fc.property(word, (value) => {
        expect(afterFlipping(value, [])).toEqual(['intact', true]);
        for (let first = 0; first < 39; first++) {
          expect(afterFlipping(value, [first])).toEqual(['mended', true]);
          for (let second = 0; second < first; second++) {
            expect(afterFlipping(value, [first, second])[0]).toBe('broken');
          }
        }
      }),
      { numRuns: 5 },
    );
  });
});
