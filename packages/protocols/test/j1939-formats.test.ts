import { joinJ1939Id, splitJ1939Id } from '@canloom/codecs';
import { decodeDm1, encodeDm1, parseDbc, parseFrame } from 'canloom';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

describe('ids', () => {
  test.each([
    [0x0cf00400, { priority: 3, pgn: 61444, source: 0, destination: 255 }],
    [0x18ea00f9, { priority: 6, pgn: 59904, source: 0xf9, destination: 0 }],
    [0x1defff01, { priority: 7, pgn: 126720, source: 1, destination: 255 }],
    [0x0df80523, { priority: 3, pgn: 129029, source: 0x23, destination: 255 }],
  ])('%d has its parts', (id, parts) => {
    expect([splitJ1939Id(id), joinJ1939Id(parts)]).toEqual([parts, id]);
  });

  test('every id is joined again from its parts', () => {
    fc.assert(fc.property(fc.nat(2 ** 29 - 1), (id) => joinJ1939Id(splitJ1939Id(id)) === id));
  });
});

describe('matching by PGN', () => {
  const messages = Object.entries({
    Any: 0x0cf004fe,
    Engine: 0x0cf00400,
    Slow: 0x18f00400,
    Command: 0x0c00fefe,
  }).map(
    ([name, id]) => `BO_ ${2 ** 31 + id} ${name}: 1 Ecu\n SG_ A : 0|8@1+ (1,0) [0|0] "" Ecu\n`,
  );
  const nameOf = (attributes, id) =>
    parseDbc(`BU_: Ecu\n${messages.join('\n')}\n${attributes}`).decode(
      parseFrame(`${id}#01`),
      () => {},
    )?.message;
  const BY_TYPE = 'BA_DEF_ "ProtocolType" STRING;\nBA_ "ProtocolType" "J1939";\n';
  const BY_FORMAT = `BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN","reserved","J1939PG";
BA_ "VFrameFormat" BO_ ${2 ** 31 + 0x0c00fefe} 3;\n`;

  test.each([
    ['0CF00400', 'Engine'],
    ['18F00400', 'Slow'],
    ['18F00417', 'Any'],
    ['10000311', 'Command'],
    ['0CF00500', undefined],
    ['0DF00400', undefined],
    ['003', undefined],
  ])('%s is %s', (id, name) => expect(nameOf(BY_TYPE, id)).toBe(name));

  test('is only for the messages that the file says are J1939', () => {
    expect([
      nameOf('', '10000311'),
      nameOf(BY_FORMAT, '10000311'),
      nameOf(BY_FORMAT, '18F00417'),
    ]).toEqual([undefined, 'Command', undefined]);
  });
});

describe('DM1', () => {
  test.each([
    // B8 04 03 0A is the example of J1939-73, as other implementations quote it.
    ['04FFB804030AFFFF', ['amberWarning'], [{ spn: 1208, fmi: 3, occurrences: 10 }]],
    ['41FF00F0E97FFFFF', ['malfunction', 'protect'], [{ spn: 520192, fmi: 9, occurrences: 127 }]],
    ['00FF00000000FFFF', [], []],
  ])('%s', (text, lamps, codes) => {
    const data = Uint8Array.from(Buffer.from(text, 'hex'));
    expect([decodeDm1(data), encodeDm1({ lamps, codes })]).toEqual([{ lamps, codes }, data]);
  });

  test('ones are neither lamps nor codes', () => {
    expect(decodeDm1(new Uint8Array(8).fill(0xff))).toEqual({ lamps: [], codes: [] });
  });

  test('any lamps and codes come back', () => {
    const code = fc.record({
      spn: fc.integer({ min: 1, max: 0x7fffe }),
      fmi: fc.nat(31),
      occurrences: fc.nat(127),
    });
    const lamps = fc.subarray(['malfunction', 'redStop', 'amberWarning', 'protect']);
    fc.assert(
      fc.property(fc.record({ lamps, codes: fc.array(code) }), (dm1) => {
        expect(decodeDm1(encodeDm1(dm1))).toEqual(dm1);
      }),
    );
  });

  test('what does not fit is refused', () => {
    const codes = [{ spn: 0x80000, fmi: 0, occurrences: 0 }];
    expect(() => decodeDm1(Uint8Array.of(0))).toThrow('at least 2 bytes');
    expect(() => encodeDm1({ lamps: [], codes })).toThrow('spn');
    expect(() => encodeDm1({ lamps: ['red'], codes: [] })).toThrow('the lamps are');
  });
});
