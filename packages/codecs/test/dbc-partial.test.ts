import { createFrame, formatFrame, parseFrame } from '@canloom/codecs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { dbcOf, sg, signalsOf } from './dbc-text.js';

const paged = dbcOf(
  'BO_ 256 M: 4 A',
  sg('Page M', '0|8@1+'),
  sg('X m1', '8|8@1+'),
  sg('Always', '16|8@1+'),
  sg('Across', '23|16@0+'),
);

describe('partial', () => {
  test.each([
    ['100#02050700', { Page: 2, Always: 7, Across: 0x700 }, 'unknown-selector'],
    ['100#010507', { Page: 1, X: 5, Always: 7 }, 'short-frame'],
    ['100#0205', { Page: 2 }, 'short-frame'],
    ['100#', {}, 'short-frame'],
    ['101#00', undefined, 'unknown-id'],
  ])('%s gives %o, and its problem once', (text, signals, kind) => {
    const frame = parseFrame(text);
    const kinds: string[] = [];
    const onProblem = (problem) => kinds.push(problem.kind);
    expect(paged.decode(frame, { partial: true, onProblem })?.signals).toStrictEqual(signals);
    expect(paged.decode(frame, onProblem, { partial: true })?.signals).toStrictEqual(signals);
    expect(paged.decode(frame, { onProblem })).toBeUndefined();
    expect(paged.decode(frame, onProblem)).toBeUndefined();
    expect(kinds).toEqual([kind, kind, kind, kind]);
  });

  test('gives no branch of a selector that is cut off', () => {
    const late = dbcOf('BO_ 1 M: 2 A', sg('Page M', '8|8@1+'), sg('X m0', '0|8@1+'));
    expect(late.decode(parseFrame('001#05'), { partial: true }).signals).toStrictEqual({});
  });
});

describe('encode', () => {
  const dbc = dbcOf(
    'BO_ 256 M: 1 A',
    sg('Load', '0|8@1+', '(0.39216,0) [0|100]'),
    'BO_ 257 N: 1 A',
    sg('Level', '0|8@1+', '(1,0) [10|100]'),
    'BO_ 258 F: 4 A',
    sg('Ratio', '0|32@1+', '(1,0) [0|1000.2]'),
    sg('Bits', '0|32@1+'),
    'SIG_VALTYPE_ 258 Ratio : 1;',
  );
  const sent = (...given) => formatFrame(dbc.encode(...given));

  test('lets limits allow half a step, and sends no step beyond that', () => {
    expect(sent('M', signalsOf(dbc, '100#FF'))).toBe('100#FF');
    expect([9.6, 100.4].map((Level) => sent('N', { Level }))).toEqual(['101#0A', '101#64']);
    for (const Level of [9.4, 100.5, 101]) {
      expect(() => sent('N', { Level })).toThrow('its limits are 10 to 100; force sends it anyway');
    }
  });

  test('takes the float nearest to a limit, and no other beyond it', () => {
    expect(sent('F', { Ratio: Math.fround(1000.2) })).toBe('102#CD0C7A44');
    expect(() => sent('F', { Ratio: 1000.201 })).toThrow('its limits are');
    expect(() => sent('F', { Ratio: NaN })).toThrow('its limits are');
  });

  test('with force, goes beyond the limits but not beyond the bits', () => {
    expect(sent('N', { Level: 255 }, { force: true })).toBe('101#FF');
    expect(() => sent('N', { Level: 256 }, { force: true })).toThrow('its 8 bits hold 0 to 255');
    const frame = paged.encode('M', { Page: 2, Always: 7 }, { force: true });
    expect(formatFrame(frame)).toBe('100#02000700');
  });

  test('keeps the bits of a NaN or -0 that an overlapping signal tells', () => {
    for (const text of ['102#0100C0FF', '102#00000080']) {
      expect(sent('F', signalsOf(dbc, text), { force: true })).toBe(text);
    }
  });

  test('takes either end of a wide, scaled signal', () => {
    const anyFactor = fc.integer({ min: -9999, max: 9999 }).map((value) => value / 1000 + 0.0005);
    const ends = ['00'.repeat(8), 'FF'.repeat(8), `${'FF'.repeat(7)}7F`, `${'00'.repeat(7)}80`];
    fc.assert(
      fc.property(anyFactor, fc.constantFrom('+', '-'), (factor, sign) => {
        const wide = dbcOf('BO_ 1 M: 8 A', sg('X', `0|64@1${sign}`, `(${factor},0) [0|0]`));
        for (const end of ends) {
          const { signals } = wide.decode(createFrame({ id: 1, data: Buffer.from(end, 'hex') }));
          const { X } = wide.decode(wide.encode('M', signals)).signals;
          expect(Math.abs(X - signals.X)).toBeLessThanOrEqual(1e-15 * Math.abs(X));
        }
      }),
    );
  });
});
