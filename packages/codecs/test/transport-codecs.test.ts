import { anyFrame } from '@canloom/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  encodeSlcanFrame,
  formatFrame,
  Memory,
  parseCandumpFilters,
  parseFrame,
  readErrorFrame,
  readKernelFrame,
  SlcanDecoder,
  writeKernelFrame,
} from '../src/index.js';

describe('SLCAN', () => {
  function decode(...chunks) {
    const decoder = new SlcanDecoder();
    return chunks.flatMap((chunk) => decoder.push(Buffer.from(chunk, 'latin1')));
  }
  const show = ({ kind, frame, stampMs }) =>
    frame ? formatFrame(frame) + (stampMs === undefined ? '' : ` at ${stampMs}`) : kind;

  test.each([
    ['t1232AABB\rt4560\r', ['123#AABB', '456#']],
    ['t1238AABt4561FF\rt1230\r', ['bad', '123#']],
    ['t1231AAEA5F\r', ['123#AA at 59999']],
    ['t1231AAEA60\r', ['bad']],
    ['t1231AA0001E240\rr1231D693A3FF\rt1231AA0001E2\r', ['123#AA', '123#R1', 'bad']],
    [`B1FFFFFFFF${'00'.repeat(64)}0001E240\r`, [`1FFFFFFF##1${'00'.repeat(64)}`]],
    ['x1ABCDEF02AABB\rx1231AA\r', ['1ABCDEF0#AABB', 'bad']],
    ['r1231FF\rr1232FFFF\rR000001233000000\r', ['123#R1', '123#R2', '00000123#R3']],
    ['t1230000A\rr1232000B\r', ['123# at 10', '123#R2 at 11']],
    ['\x07t1230\r', ['refused', '123#']],
    ['z\rt1230\rZ\r\r', ['frame-ok', '123#', 'frame-ok', 'ok']],
    ['C\rS6\r\rO\rO\rV1013\r', ['command', 'command', 'ok', 'command', 'command', 'command']],
    ['T1abcdef01ff\r\nr1234\rR000000018\r', ['1ABCDEF0#FF', '123#R4', '00000001#R8']],
    [`d1231AA\rB000001239${'00'.repeat(12)}\r`, ['123##0AA', `00000123##1${'00'.repeat(12)}`]],
    ['t8000\rT200000000\rt12\rAABB\r\xff\r', ['bad', 'bad', 'bad', 'bad', 'bad']],
  ])('%j reads the same wherever it is split', (text, messages) => {
    for (let at = 0; at <= text.length; at++)
      expect(decode(text.slice(0, at), text.slice(at)).map(show)).toEqual(messages);
  });

  test('an endless line is one bad line, and reading goes on', () => {
    expect(decode(`t1238${'A'.repeat(1_000_000)}`, '\rt1230\r').map(show)).toEqual(['bad', '123#']);
  });

  test('frames round-trip, but for ESI', () => {
    fc.assert(
      fc.property(fc.array(anyFrame()), (frames) => {
        const bytes = [...frames.map(encodeSlcanFrame).join('')];
        expect(decode(...bytes).map(({ frame }) => frame)).toEqual(
          frames.map((frame) => ({ ...frame, esi: false })),
        );
      }),
    );
  });
});

describe("the kernel's frames", () => {
  test.each([
    ['123#AABB', '23010000' + '02000000' + 'aabb000000000000'],
    ['1ABCDEF0#R8_F', 'f0debcda' + '0800000f' + '0000000000000000'],
    ['123##3AA', '23010000' + '01030000' + 'aa' + '00'.repeat(63)],
  ])('%s is laid out as in linux/can.h', (text, bytes) => {
    const memory = new Memory(new Uint8Array(72).fill(0x55));
    const size = writeKernelFrame(memory, 0, parseFrame(text));
    expect(Buffer.from(memory.bytes.subarray(0, size)).toString('hex')).toBe(bytes);
  });

  test('round-trip', () => {
    fc.assert(
      fc.property(anyFrame(), (frame) => {
        const memory = new Memory(new Uint8Array(144));
        expect(readKernelFrame(memory, 72, writeKernelFrame(memory, 72, frame))).toEqual(frame);
      }),
    );
  });

  test.each([
    [0x020, '0000000000000000', { error: { kind: 'ack', sending: true } }],
    [0x088, '0000840000000000', { error: { kind: 'stuff', sending: true } }],
    [0x088, '0000080000000000', { error: { kind: 'bit', sending: false } }],
    [0x088, '0000000800000000', { error: { kind: 'crc', sending: false } }],
    [0x080, '0000000000000000', { error: { kind: 'other', sending: false } }],
    [0x008, '0000200000000000', { overload: true }],
    [0x004, '0001000000000000', { overrun: true }],
    [0x004, '0008000000000000', { counters: { tec: 96, rec: 0 } }],
    [0x004, '0010000000000385', { counters: { tec: 3, rec: 133 } }],
    [0x204, '0040000000005F00', { counters: { tec: 95, rec: 0 } }],
    [0x040, '0000000000000000', { counters: { tec: 256, rec: 0 } }],
    [0x100, '0000000000000000', { counters: { tec: 0, rec: 0 } }],
    [0x002, '0500000000000000', {}],
  ])('the error class %d with %s says %j', (errorClass, details, report) => {
    expect(readErrorFrame({ errorClass, details: Buffer.from(details, 'hex') })).toEqual({
      overload: false,
      overrun: false,
      ...report,
    });
  });
});

test.each([
  [[], '123# 124# 00000123# 123#R'],
  [['123:7FF'], '123# 00000123# 123#R'],
  [['123:C00007FF'], '123#'],
  [['00000123:DFFFFFFF'], '00000123#'],
  [['123~7FF'], '124#'],
  [['124:7FF', '40000000:40000000'], '124# 123#R'],
  [['120:7F0', '123~7FF', 'j'], '124#'],
])("candump's filters %j pass %s", (filters, passed) => {
  const passes = parseCandumpFilters(filters);
  expect(
    ['123#', '124#', '00000123#', '123#R'].filter((text) => passes(parseFrame(text))).join(' '),
  ).toBe(passed);
});
