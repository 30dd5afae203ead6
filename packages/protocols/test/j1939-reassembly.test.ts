import { parseFrame, reassembleJ1939 } from 'canloom';
import fc from 'fast-check';
import { from } from 'rxjs';
import { expect, test } from 'vitest';
import { collect } from '../../../test/support/networks.js';

const hexOf = (bytes) => Buffer.from(bytes).toString('hex').toUpperCase();

/** Frames as text, all at once, but a number between them is a wait in nanoseconds. */
function reassemble(steps, options) {
  let time = 0;
  const frames = steps.flatMap((step) => {
    if (typeof step === 'string') return [{ time, frame: parseFrame(step) }];
    time += step;
    return [];
  });
  return collect(from(frames).pipe(reassembleJ1939(options)));
}

const outcomes = (...args) => reassemble(...args).map(({ reason, data }) => reason ?? hexOf(data));

const WHOLE = '0102030405060708090A0B0C0D0E0F';
const PACKETS = ['0101020304050607', '0208090A0B0C0D0E', '030FFFFFFFFFFFFF'];
const BAM = '1CECFF00#200F0003FFCAFE00';
const [B1, B2, B3] = PACKETS.map((data) => `1CEBFF00#${data}`);
const [RTS, CTS] = ['1CEC2000#100F0003FF00EF00', '1CEC0020#110301FFFF00EF00'];
const [AGAIN, END] = ['1CEC0020#110202FFFF00EF00', '1CEC0020#130F0003FF00EF00'];
const [C1, C2, C3] = PACKETS.map((data) => `1CEB2000#${data}`);
const [F0, F1, F2] = ['400F010203040506', '410708090A0B0C0D', '420E0FFFFFFFFFFF'].map(
  (data) => `0DF80523#${data}`,
);

test("a truck's broadcast", () => {
  const packets = ['01901ACBA041D4A0', '020FA74A20DDF430', '03E7A041FFFF7602', '04F0550001FA9CFA'];
  const results = reassemble([
    '1CECFF00#201C0004FFE3FE00',
    ...packets.flatMap((data) => [50e6, `1CEBFF00#${data}`]),
  ]);
  expect(results).toMatchObject([{ time: 200e6, pgn: 65251, source: 0, transport: 'broadcast' }]);
  expect(hexOf(results[0].data)).toBe(packets.map((data) => data.slice(2)).join(''));
});

test("a boat's position, in a fast packet", () => {
  const frames = `A02B881749E80DDF A1200008182CA09F A2EB050074441448 A3BEBAF46066570A
    A40000000023FC0A A56400A000B8F2FF A6FF00FFFFFFFFFF`.split(/\s+/);
  const results = reassemble(frames.map((data) => `0DF80523#${data}`));
  expect(results).toMatchObject([{ pgn: 129029, source: 0x23, data: { length: 43 } }]);
  const degrees = (place) => Number(Buffer.from(results[0].data).readBigInt64LE(place)) / 1e16;
  expect([degrees(7), degrees(15)]).toEqual([
    expect.closeTo(42.66101, 5),
    expect.closeTo(-81.2127566, 6),
  ]);
});

test.each([
  ['nothing', [], []],
  ['short frames', ['123#01', '18FEF100#R', '18FEF100#02'], ['02']],
  ['a connection', [RTS, CTS, C1, C2, C3, END], [WHOLE]],
  ['a broadcast beside a connection', [RTS, BAM, CTS, C1, B1, B2, C2, C3, B3], [WHOLE, WHOLE]],
  ['packets that are asked for again', [RTS, CTS, C1, C3, AGAIN, C2, C3, END], [WHOLE]],
  ['a packet that only the onlooker missed', [RTS, CTS, C1, C3, END], ['sequence']],
  ['a gap in a broadcast', [BAM, B1, B3, BAM, B1, B2, B3], ['sequence', WHOLE]],
  ['a gap in a fast packet', [F0, F2, F0, F1, F2], ['sequence', WHOLE]],
  ['a packet just in time', [BAM, B1, 750e6, B2, B3], [WHOLE]],
  ['a late packet', [BAM, B1, 750e6 + 1, B2, B3], ['timeout', 'stray']],
  ['a late fast packet', [F0, 750e6 + 1, F1, F2], ['timeout', 'stray']],
  ['an answer just in time', [RTS, 1250e6, CTS, 1250e6, C1, C2, C3], [WHOLE]],
  ['a late answer', [RTS, 1250e6 + 1, CTS], ['timeout']],
  ["the sender's abort", [RTS, CTS, C1, '1CEC2000#FF02FFFFFF00EF00'], ['interrupted']],
  ["the receiver's abort", [RTS, '1CEC0020#FF01FFFFFF00EF00'], ['interrupted']],
  ['the abort of another PGN', [RTS, '1CEC0020#FF01FFFFFFCAFE00', CTS, C1, C2, C3], [WHOLE]],
  ['a restart', [BAM, B1, BAM, B1, B2, B3], ['interrupted', WHOLE]],
  ['the end of the stream', [BAM, B1, RTS, F0], ['closed', 'closed', 'closed']],
  ['two broadcasts without a start', [B1, B2, B3, B1, B2, B3], ['stray', 'stray']],
  ['a missed start after a gap', [F0, F2, F1, F2], ['sequence', 'stray']],
  ['a wrong count of packets', ['1CECFF00#200F0002FFCAFE00', B1, B2], ['malformed']],
  ['a short announcement', ['1CECFF00#200F00'], ['malformed']],
  ['a short packet', [BAM, '1CEBFF00#010102', B2, B3], ['malformed']],
  ['a fast packet of 224 bytes', ['0DF80523#40E0010203040506', F1], ['malformed']],
  ['the extended transport', ['1CC82000#14FA06000000EF00'], ['overflow']],
])('%s', (_, steps, expected) => expect(outcomes(steps)).toEqual(expected));

test('a loss says whose it is, and how far it came', () => {
  expect(reassemble([BAM, B1, B3])).toMatchObject([
    { pgn: 65226, source: 0, problem: 'frame 3 came in place of 2 after 7 of 15 bytes' },
  ]);
});

test('more PGNs can be fast packets', () => {
  expect(outcomes(['18FF0001#00020A0BFFFFFFFF'], { fastPackets: [0xff00] })).toEqual(['0A0B']);
  expect(() => reassembleJ1939({ fastPackets: 1 })).toThrow('a list of PGNs');
});

test('the 1,025th open message ends one', () => {
  const starts = Array.from(
    { length: 1025 },
    (_, place) => `1CEC${hexOf([place >> 7, place & 127])}#100F0003FF00EF00`,
  );
  expect(outcomes(starts)).toEqual(['overflow', ...Array(1024).fill('closed')]);
});

function framesOf({ transport, data }, source) {
  const frame = (id, bytes) => `${id}${hexOf([source])}#${hexOf(bytes).padEnd(16, 'F')}`;
  const packets = (id, bytes, first) =>
    Array.from({ length: Math.ceil(bytes.length / 7) }, (_, place) =>
      frame(id, [first + place, ...bytes.slice(place * 7, place * 7 + 7)]),
    );
  if (transport === 'fast-packet') return packets('0DF805', [data.length, ...data], 0x60);
  const [to, control] = transport === 'broadcast' ? ['FF', 32] : ['F0', 16];
  const start = [control, data.length, 0, Math.ceil(data.length / 7), 0xff, 0xca, 0xfe, 0];
  return [frame(`1CEC${to}`, start), ...packets(`1CEB${to}`, data, 1)];
}

const anyMessage = fc.record({
  transport: fc.constantFrom('broadcast', 'connection', 'fast-packet'),
  data: fc.uint8Array({ minLength: 9, maxLength: 223, size: 'max' }),
});

test('sources may interleave in any way', () => {
  const turns = fc.infiniteStream(fc.nat());
  const property = fc.property(fc.array(anyMessage), turns, (messages, turn) => {
    const steps = [];
    let queues = messages.map(framesOf);
    for (; queues.length > 0; queues = queues.filter(({ length }) => length > 0))
      steps.push(queues[turn.next().value % queues.length].shift());
    expect(reassemble(steps).sort((a, b) => a.source - b.source)).toMatchObject(messages);
  });
  fc.assert(property);
});

test('any one missing frame is one loss', () => {
  const property = fc.property(anyMessage, fc.nat(), (message, place) => {
    const frames = framesOf(message, 1);
    frames.splice(place % frames.length, 1);
    expect(reassemble(frames)).toMatchObject([{ kind: 'lost', source: 1 }]);
  });
  fc.assert(property);
});
