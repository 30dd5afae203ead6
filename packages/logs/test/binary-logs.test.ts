import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { bytes, read, u32 } from './log-samples.js';

describe('BLF', () => {
  const HEAD = bytes(Buffer.from('LOGG'), u32(144), Buffer.alloc(136));
  const base = (headerSize, size, type) =>
    bytes(Buffer.from('LOBJ'), u32(headerSize + 0x10000), u32(size), u32(type));
  function object(type, body, { unit = 2, time = 0n } = {}) {
    const stamp = Buffer.alloc(8);
    stamp.writeBigInt64LE(time);
    return bytes(base(32, 32 + body.length, type), u32(unit), u32(0), stamp, body);
  }
  function container(plain, claimed = plain.length, level = 6) {
    const stored = deflateSync(plain, { level });
    const size = 32 + stored.length;
    const fields = bytes(u32(2), u32(0), u32(claimed), u32(0));
    return bytes(base(16, size, 10), fields, stored, Buffer.alloc(size % 4));
  }
  const message = (id, timing) =>
    object(1, bytes('0200 01 02', u32(id), 'AABB000000000000'), timing);
  const file = (...objects) => bytes(HEAD, container(bytes(...objects)));

  test('passes over unknown objects, padded or not', async () => {
    const unknown = object(999, bytes('010203'));
    const log = file(unknown, message(1), unknown, '000000', message(0x80000002));
    expect(await read(log)).toMatchObject({
      lines: ['(0.000000) can1 001#AABB T', '(0.000000) can1 00000002#AABB T'],
      warnings: [],
    });
  });

  test('joins an object that is split across containers, at any byte', async () => {
    const plain = bytes(message(1), message(2));
    for (let at = 1; at < plain.length; at++) {
      const log = bytes(HEAD, container(plain.subarray(0, at)), container(plain.subarray(at)));
      expect(await read(log)).toMatchObject({ frames: ['001#AABB', '002#AABB'], warnings: [] });
    }
  });

  test('keeps what is whole of a cut file, and says so', async () => {
    const log = bytes(file(message(1)), container(message(2))).subarray(0, -30);
    expect(await read(log)).toMatchObject({
      frames: ['001#AABB'],
      warnings: [`LOG is cut at offset ${log.length}: read the 1 that are whole`],
    });
    await expect(read(log, { strict: true })).rejects.toThrow('is cut at offset');
    await expect(read(HEAD.subarray(0, 50))).rejects.toThrow('is cut at offset 50');
  });

  test.each([0, 9])(
    'keeps the whole objects of a cut container, at zlib level %d',
    async (level) => {
      const plain = bytes(...Array.from({ length: 1000 }, (_, id) => message(id)));
      const log = bytes(HEAD, container(plain, plain.length, level));
      const { entries, warnings } = await read(log.subarray(0, log.length / 2));
      expect(entries.length).toBeGreaterThan(300);
      expect(entries.map(({ frame }) => frame.id)).toEqual([...entries.keys()]);
      expect(warnings).toEqual([expect.stringContaining('LOG is cut at offset')]);
    },
  );

  test('refuses a bomb of well-formed containers', async () => {
    const bomb = bytes(HEAD, ...Array(200).fill(container(object(999, Buffer.alloc(1e7)))));
    await expect(read(bomb)).rejects.toThrow('unpacks to over 700 times its size');
  });

  test('fills an FD payload that is shorter than declared with zeros', async () => {
    const header = (extras) =>
      bytes('01 09 0C 00', u32(0x123), u32(0), u32(0x3000), Buffer.alloc(19), extras, u32(0));
    const log = file(
      object(101, bytes(header('00'), '01020304')),
      object(101, bytes(header('4C'), '01020304 FFFFFFFF FFFFFFFF')),
    );
    expect((await read(log)).frames).toEqual(Array(2).fill(`123##101020304${'00'.repeat(8)}`));
  });

  test('honours the unit and the sign of a time', async () => {
    const { lines } = await read(
      file(message(1, { unit: 1, time: 150_000n }), message(2, { time: -250_000_000n })),
    );
    expect(lines).toEqual(['(1.500000) can1 001#AABB T', '(-0.250000) can1 002#AABB T']);
  });

  test.each([
    ['an object claims 4294967295 bytes', base(16, 0xffffffff, 10)],
    ['an object claims 0 bytes', base(16, 0, 1)],
    ['a container cannot be unpacked: it claims 4000000000 bytes', container(message(9), 4e9)],
    ['a container cannot be unpacked', container(Buffer.alloc(1e6), 100)],
    ['no object starts here', Buffer.alloc(40, 7)],
  ])('refuses damage (%s), unless asked to salvage', async (problem, damaged) => {
    const first = file(message(1));
    const log = bytes(first, damaged, container(message(2)));
    await expect(read(log)).rejects.toThrow(new RegExp(`damaged at offset \\d+: ${problem}`));
    expect(await read(log, { salvage: true })).toMatchObject({
      frames: ['001#AABB', '002#AABB'],
      warnings: [expect.stringContaining(problem)],
    });
  });
});

describe('pcap', () => {
  const head = (linkType) =>
    bytes('D4C3B2A1 0200 0400', u32(0), u32(0), u32(0xffff), u32(linkType));
  const record = (packet) =>
    bytes(u32(1), u32(500_000), u32(packet.length), u32(packet.length), packet);

  test.each([
    [227, '80000123 02 00 0000 AABB000000000000', 'can0 00000123#AABB'],
    [227, '40000123 04 00 0000', 'can0 123#R4'],
    [227, '00000123 01 05 0000 AA', 'can0 123##1AA'],
    [227, `00000123 01 02 0000 AA ${'00'.repeat(63)}`, 'can0 123##2AA'],
    [227, '20000004 02 00 0000 0008', 'can0 20000004#0008'],
    [113, '0004 0118 0000 0000000000000000 000C 23010000 01 000000 AA', 'can0 123#AA T'],
    [276, '000D 0000 00000003 0118 01 00 0000000000000000 23010000 01 010000 AA', 'if3 123##1AA R'],
  ])('link type %d: %s', async (linkType, packet, expected) => {
    const { lines } = await read(bytes(head(linkType), record(bytes(packet))));
    expect(lines).toEqual([`(1.500000) ${expected}`]);
  });

  test('a big-endian file with nanoseconds', async () => {
    const { entries } = await read(
      bytes(
        'A1B23C4D 0002 0004 00000000 00000000 0000FFFF 000000E3',
        '00000002 00000007 00000008 00000008 00000123 00000000',
      ),
    );
    expect(entries).toMatchObject([{ originSeconds: 2, time: 7, frame: { id: 0x123 } }]);
  });

  test('names what it cannot read', async () => {
    const good = record(bytes('00000001 00000000'));
    await expect(read(bytes(head(1), good))).rejects.toThrow('its link type is 1, not SocketCAN');
    await expect(read(bytes(head(227), good, u32(0), u32(0), u32(4e9), u32(0)))).rejects.toThrow(
      'damaged at offset 48: a record claims 4000000000 bytes',
    );
    const log = bytes(head(227), record(bytes('00000001 80000000')), good, good.subarray(0, 20));
    expect((await read(log)).warnings).toEqual([
      'LOG, offset 24: CAN XL frames are not supported',
      'LOG is cut at offset 92: read the 1 that are whole',
      'LOG: skipped 1 that could not be read, and read 1',
    ]);
  });

  test('pcapng: names, resolutions, directions, and interfaces that are not CAN', async () => {
    const block = (type, body) =>
      bytes(u32(type), u32(body.length + 12), body, u32(body.length + 12));
    const packet = (index, options) =>
      block(6, bytes(u32(index), u32(0), u32(1500), u32(8), u32(8), '00000123 00000000', options));
    const log = bytes(
      block(0x0a0d0d0a, bytes('4D3C2B1A 0100 0000 FFFFFFFFFFFFFFFF')),
      block(1, bytes('0100 0000', u32(0))),
      block(
        1,
        bytes('E300 0000', u32(0), '0200 0400', Buffer.from('a b\x1b'), '0900 0100 03000000'),
      ),
      packet(0, ''),
      block(0xbad, bytes('00000000')),
      packet(1, '0200 0400 02000000'),
    );
    expect(await read(log)).toMatchObject({ lines: ['(1.500000) a_b_ 123# T'], warnings: [] });
    await expect(read(bytes(log, u32(6), u32(4e9), u32(0)))).rejects.toThrow('a block claims');
  });
});

describe('gzip', () => {
  const lines = Array.from({ length: 20_000 }, (_, index) => `(${index}.000000) can0 123#01020304`);
  const packed = gzipSync(lines.join('\n'));

  test('is recognised by content, with several members too', async () => {
    const log = bytes(packed, gzipSync('\n(1.0) can0 001#'));
    expect((await read(log)).lines).toEqual([...lines, '(1.000000) can0 001#']);
  });

  test('a cut file gives its whole lines and a warning', async () => {
    const result = await read(packed.subarray(0, packed.length / 2));
    expect(result.lines.length).toBeGreaterThan(9000);
    expect(result.lines).toEqual(lines.slice(0, result.lines.length));
    expect(result.warnings).toEqual([expect.stringContaining('LOG is cut at the end of its gzip')]);
  });

  test('a wrong checksum is an error', async () => {
    const log = bytes(packed.subarray(0, -8), u32(0), packed.subarray(-4));
    await expect(read(log)).rejects.toThrow('damaged gzip');
  });

  test('a bomb is refused near its start', async () => {
    const member = gzipSync(Buffer.alloc(1e7, ' '));
    const bomb = bytes(gzipSync(`${lines[0]}\n`), ...Array(500).fill(member));
    let readBytes = 0;
    await expect(read(bomb, { onProgress: (count) => (readBytes = count) })).rejects.toThrow(
      'unpacks to over 700 times its size',
    );
    expect(readBytes).toBeLessThan(bomb.length / 10);
  });
});
