import { anyFrame } from '@canloom/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  createFrame,
  isFrame,
  dlcToLength,
  formatDuration,
  lengthToDlc,
  parseDuration,
} from '../src/index.js';

test('length codes are those of ISO 11898-1', () => {
  const codes = Array.from({ length: 16 }, (_, dlc) => dlc);
  expect(codes.map((dlc) => dlcToLength(dlc, true))).toEqual([
    0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64,
  ]);
  expect(codes.map((dlc) => dlcToLength(dlc, false))).toEqual([
    0, 1, 2, 3, 4, 5, 6, 7, 8, 8, 8, 8, 8, 8, 8, 8,
  ]);
});

test('a length gets the smallest code that holds it', () => {
  fc.assert(
    fc.property(fc.nat(64), (length) => {
      const dlc = lengthToDlc(length);
      expect(dlcToLength(dlc, true)).toBeGreaterThanOrEqual(length);
      expect(dlc === 0 || dlcToLength(dlc - 1, true) < length).toBe(true);
    }),
  );
});

test('a frame is completed, padded and copied', () => {
  const data = [1, 2, 3, 4, 5, 6, 7, 8, 9];
  const frame = createFrame({ id: 0x7ff, fd: true, data });
  data[0] = 99;
  expect(frame).toEqual({
    id: 0x7ff,
    extended: false,
    remote: false,
    fd: true,
    brs: false,
    esi: false,
    dlc: 9,
    data: Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 0, 0),
  });
});

test('a legal frame passes validation unchanged', () => {
  fc.assert(fc.property(anyFrame(), (frame) => void expect(createFrame(frame)).toEqual(frame)));
});

test.each([
  [null, 'a frame is an object'],
  [{}, 'id is a whole number from 0, not undefined'],
  [{ id: -1 }, 'not -1'],
  [{ id: 1.5 }, 'not 1.5'],
  [{ id: '1' }, 'not "1"'],
  [{ id: 0x800 }, '0x800 does not fit in 11 bits: set extended: true'],
  [{ id: 0x20000000, extended: true }, 'does not fit in 29 bits'],
  [{ id: 1, extended: 1 }, 'extended is true or false, not 1'],
  [{ id: 1, fd: true, remote: true }, 'no remote frames'],
  [{ id: 1, brs: true }, 'brs needs fd'],
  [{ id: 1, esi: true }, 'esi needs fd'],
  [{ id: 1, remote: true, data: [1] }, 'a remote frame has no data'],
  [{ id: 1, data: new Uint8Array(9) }, '9 data bytes are too many'],
  [{ id: 1, fd: true, data: new Uint8Array(65) }, '65 data bytes are too many'],
  [{ id: 1, data: [0, 256] }, 'data[1] is a byte from 0 to 255, not 256'],
  [{ id: 1, data: [-1] }, 'data[0]'],
  [{ id: 1, data: [0.5] }, 'data[0]'],
  [{ id: 1, data: '0102' }, 'data is an array of bytes'],
  [{ id: 1, data: null }, 'data is an array of bytes'],
  [{ id: 1, dlc: 16 }, 'dlc is a length code from 0 to 15'],
  [{ id: 1, dlc: 3, data: [1] }, 'dlc 3 means 3 data bytes, but there are 1'],
  [{ id: 1, fd: true, dlc: 12, data: new Uint8Array(12) }, 'dlc 12 means 24 data bytes'],
])('%j is refused: %s', (init, message) => {
  expect(() => createFrame(init)).toThrow(message);
});

test.each([
  ['0', 0],
  ['250us', 250e3],
  ['250µs', 250e3],
  ['10ms', 10e6],
  ['0.1 s', 100e6],
  ['2min', 120e9],
  ['1h', 3600e9],
])('the duration %s is %d ns', (text, ns) => {
  expect(parseDuration(text)).toBe(ns);
});

test.each(['10', '', '-1s', '1,5s', '10 parsecs', '2600h', NaN, -1])(
  '%j is no duration',
  (text) => {
    expect(() => parseDuration(text)).toThrow(/is not a duration|104 days/);
  },
);

test('durations survive text', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 0, max: 1e15 }),
      (ns) => parseDuration(formatDuration(ns)) === ns,
    ),
  );
});

test('what passes for a frame as it stands is what createFrame would make of it', () => {
  const keys = ['id', 'extended', 'remote', 'fd', 'brs', 'esi', 'dlc', 'data'];
  const value = fc.constantFrom(
    undefined,
    true,
    false,
    0,
    1,
    9,
    16,
    0x800,
    2 ** 29,
    -1,
    0.5,
    [1],
    new Uint8Array(1),
  );
  fc.assert(
    fc.property(anyFrame(), fc.constantFrom(...keys), value, (frame, key, other) => {
      const changed = { ...frame, [key]: other };
      expect(isFrame(frame)).toBe(true);
      if (isFrame(changed)) expect(createFrame(changed)).toEqual(changed);
    }),
    { numRuns: 10 * fc.readConfigureGlobal().numRuns },
  );
});
