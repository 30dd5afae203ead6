import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { BlockKind, ByteWriter, encodeBlock } from '@canloom/codecs';
import { LogDecoder, LogEncoder, RECORDS } from '@canloom/core';
import { zlibCompression } from '@canloom/logs';
import { anyFrame, anyNetworkConfig } from '@canloom/testing';
import {
  convertLog,
  formatFrame,
  parseFrame,
  readStats,
  readEvents,
  readLog,
  readLogHeader,
  readState,
  verifyLog,
} from 'canloom';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { blockOffsets, blocksOf, checkpointEvery, record } from '../../../test/support/logs.js';
import { collect, toArray } from '../../../test/support/networks.js';
import { PYTHON, withPythonCan } from '../../../test/support/outside.js';
import { scratch } from '../../../test/support/scratch.js';

const golden = (name) => fileURLToPath(new URL(`golden/${name}`, import.meta.url));
const GOLDEN = golden('format-2.canlog');
const eventsOf = (path, query) => toArray(readEvents(path, query));
const hexOf = ({ id, data }) => [id, Buffer.from(data).toString('hex')];
const versionOf = (path) => readFileSync(path).readUInt32LE(8);

describe('the golden file', () => {
  test('opens whole, verifies, and has its state from its checkpoint', async () => {
    const events = await eventsOf(GOLDEN);
    expect(createHash('sha256').update(JSON.stringify(events)).digest('hex')).toBe(
      'a698da2dfa661b2141f50840e85ae3baf49fa45a2f2eaf4a20d467576c210fb3',
    );
    expect(await verifyLog(GOLDEN)).toEqual({
      ok: true,
      cut: false,
      events: events.length,
      frames: 4405,
      difference: null,
    });
    expect(blocksOf(GOLDEN).filter(({ kind }) => kind === BlockKind.Checkpoint)).toHaveLength(1);
    expect(await readState(GOLDEN)).toMatchObject({
      seq: events.length - 1,
      frames: 4405,
      nodes: { c: { counts: { sent: 4400 } } },
    });
  });

  withPythonCan('is read alike by a Python script that follows docs/log-format.md', async () => {
    const output = execFileSync(PYTHON, [golden('read_format_2.py'), GOLDEN], {
      encoding: 'utf8',
      maxBuffer: 2 ** 26,
    });
    const { events: theirs, traffic, checkpoints } = JSON.parse(output);
    const [events, { nodes }] = [await eventsOf(GOLDEN), await readLogHeader(GOLDEN)];
    const fields = {
      'register-write': ({ offset, value }) => [[offset, value], []],
      frame: ({ address, primary, frame }) => [
        [address === null ? 0 : address + 1, Number(primary), 0],
        hexOf(frame),
      ],
      transfer: ({ seq, call, cause, frame }) => [[seq - call, cause ? 2 : 0], hexOf(frame)],
      received: ({ timestamp, frame }) => [[timestamp.low, timestamp.high], hexOf(frame)],
      fault: ({ bus, kind, detail }) => [[0], [bus, kind, detail]],
    };
    const expected = events.map((event, seq) => [
      seq,
      event.time,
      nodes.findIndex(({ name }) => name === event.node) + 1,
      event.name === 'tx' && event.args ? 25 : RECORDS[event.type].kind,
      ...(fields[event.type]?.(event) ?? theirs[seq].slice(4)),
    ]);
    expect(JSON.stringify(theirs) === JSON.stringify(expected)).toBe(true);
    expect(traffic).toEqual(
      events
        .filter(({ primary }) => primary)
        .map(({ wireTime, frame }) => [wireTime, ...hexOf(frame)]),
    );
    const [[seq, time, { frames }]] = checkpoints;
    expect([time, frames]).toEqual([
      events[seq - 1].time,
      events.slice(0, seq).filter(({ primary }) => primary).length,
    ]);
  });
});

test('any run is recorded as it was observed, and its traffic is that of its events', async () => {
  const path = scratch();
  const property = fc.asyncProperty(anyNetworkConfig(), async (config) => {
    let live;
    const drive = (network) => {
      live = collect(network.events$);
      for (const node of Object.values(network.nodes)) node.received$.subscribe();
      return network.run({ for: '5ms' });
    };
    const events = await eventsOf(
      await record(path('a.canlog'), { ...config, onWarning() {} }, drive),
    );
    expect(events.slice(events.length - live.length)).toEqual(live);
    const entries = (await toArray(readLog(path('a.canlog')))).filter(
      ({ kind }) => kind === 'frame',
    );
    expect(entries.map(({ time, channel, frame }) => [time, channel, frame])).toEqual(
      live
        .filter(({ primary }) => primary)
        .map(({ wireTime, bus, frame }) => [wireTime, bus, frame]),
    );
  });
  await fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns / 2 });
});

test('any events come back from the columns, wherever the blocks end', async () => {
  const header = await readLogHeader(GOLDEN);
  const word = fc.oneof(fc.nat(3), fc.noBias(fc.nat(2 ** 32 - 1)), fc.maxSafeNat());
  const frame = fc.oneof(
    anyFrame(),
    fc.constantFrom(...fc.sample(anyFrame(), { seed: 1, numRuns: 20 })),
  );
  const body = fc.oneof(
    fc.record({
      type: fc.constant('frame'),
      frame,
      address: fc.option(fc.nat()),
      primary: fc.boolean(),
    }),
    fc.record({
      type: fc.constant('received'),
      frame,
      timestamp: fc.record({ low: word, high: word }),
    }),
    fc.record({ type: fc.constant('timestamp-sample'), low: word, high: word }),
    fc.record({
      type: fc.constant('fault'),
      bus: fc.string(),
      kind: fc.string({ unit: 'binary' }),
      phase: fc.constant('end'),
      detail: fc.string(),
    }),
    fc.record({
      type: fc.constant('call'),
      name: fc.constant('tx'),
      status: fc.constant('NoResource'),
      result: fc.constant(null),
      reason: fc.constant(null),
      args: fc.record({
        frame,
        highPriority: fc.boolean(),
        at: fc.option(fc.record({ low: word, high: word })),
      }),
    }),
  );
  const stepNs = fc.oneof(
    fc.constant(0),
    fc.nat(2 ** 45),
    fc.nat(2 ** 32).map((us) => 1000 * us),
  );
  const step = fc.tuple(body, stepNs, fc.constantFrom('a', 'b'), fc.nat(20));
  fc.assert(
    fc.property(fc.array(step, { size: 'large', maxLength: 120 }), (steps) => {
      const encoder = new LogEncoder(header.nodes, zlibCompression);
      const decoder = new LogDecoder(zlibCompression, (error) => expect.fail(error.message));
      let time = 0;
      decoder.push(encoder.start(header));
      const events = steps.map(([fields, afterNs, node, chance], seq) => {
        const event = { seq, time: (time += afterNs), node, ...fields };
        if (event.type === 'frame')
          Object.assign(event, {
            bus: 'main',
            direction: event.address === null ? 'rx' : 'tx',
            wireTime: Math.max(time - chance, 0),
          });
        encoder.add(event);
        if (chance === 0) decoder.push(encoder.takeBlock());
        return event;
      });
      decoder.push(encoder.finish(time, true));
      const read = [];
      for (let batch; (batch = decoder.next());) read.push(...batch);
      expect(read).toEqual(events);
      expect(decoder.finish()).toMatchObject({ cut: false, durationNs: time });
    }),
  );
});

describe('many equal frames that one node received', () => {
  async function logOf(count, withError) {
    const header = await readLogHeader(GOLDEN);
    const encoder = new LogEncoder(header.nodes, zlibCompression);
    const fields = { node: 'a', type: 'frame', address: null, primary: true };
    if (withError)
      encoder.add({
        seq: 0,
        time: 0,
        node: 'a',
        type: 'bus-error',
        kind: 'dominant',
        role: 'sender',
        step: 8,
        address: null,
      });
    for (let seq = Number(withError); seq < count; seq++)
      encoder.add({
        ...fields,
        seq,
        time: seq,
        wireTime: seq,
        frame: parseFrame(`123#11${(seq >> 5) & 1 ? '22' : '33'}`),
      });
    return scratch({
      'a.canlog': Buffer.concat([encoder.start(header), encoder.finish(count, true)]),
    })('a.canlog');
  }

  test.each([false, true])(
    'each have their own data, for a reader to write to (with errors: %s)',
    async (withError) => {
      const log = await logOf(3000, withError);
      for (const items of [readLog(log), readEvents(log, { types: ['frame'] })]) {
        const firstBytes = new Set();
        for await (const { frame } of items) {
          firstBytes.add(frame.data[0]);
          frame.data.fill(0);
        }
        expect([...firstBytes]).toEqual([0x11]);
      }
    },
  );

  test("are in as many blocks as they need, although the encoder's caller ends none", async () => {
    expect(await readStats(await logOf(140_000, false), { onWarning() {} })).toMatchObject({
      frames: 140_000,
    });
  });
});

test("a plugin's format that fills one frame again and again is played and recorded rightly", async () => {
  const frame = parseFrame('123#00');
  async function* read() {
    for (let count = 0; count < 5; count++) {
      frame.data[0] = count;
      yield [{ kind: 'frame', time: 0, originSeconds: 0, channel: 'can0', frame }];
    }
  }
  const path = scratch({ 'in.one': 'x' });
  const plugins = [{ name: 'one', logFormats: { one: { extensions: ['.one'], read } } }];
  const log = await record(path('a.canlog'), {
    plugins,
    nodes: { a: { play: path('in.one') }, b: {} },
  });
  expect(
    (await eventsOf(log, { types: ['transfer'] })).map((event) => event.frame.data[0]),
  ).toEqual([0, 1, 2, 3, 4]);
});

describe('a block that was made by hand', () => {
  function logWith(head, columns) {
    const out = new ByteWriter();
    head.forEach((value) => out.uint(value));
    for (const column of [...columns, [], [], [], [], [], [], []].slice(0, 7)) {
      const start = out.beginSized();
      column.forEach((value) => out.uint(value));
      out.endSized(start);
    }
    const start = readFileSync(GOLDEN).subarray(0, blockOffsets(GOLDEN)[1]);
    return scratch({
      'a.canlog': Buffer.concat([start, encodeBlock(BlockKind.Columns, out.take())]),
    })('a.canlog');
  }

  test('may have records and fields that this release does not know', async () => {
    const shapes = [2, ...[200, 0, 1, 1, 0], ...[15, 0, 0, 3, 9, 0, 0]];
    const log = logWith([0, 7, 2, 7, 1], [shapes, [1, 0], [1], [1, 65, 42, 9, 99]]);
    const warnings = [];
    const onWarning = (message) => warnings.push(message);
    expect(await eventsOf(log, { onWarning })).toEqual([
      { seq: 1, time: 7, type: 'counters', node: 'a', tec: 8, rec: 9 },
    ]);
    await toArray(readLog(log, { onWarning }));
    expect(warnings.filter((message) => message.includes('skipped 1 events'))).toHaveLength(2);
  });

  const TIMER = [1, 12, 0, 0, 0];
  test.each([
    ['2^40 events', [0, 0, 2 ** 40, 0, 0], [], 'over 131072 events'],
    ['a shape of 2^40 records', [0, 0, 1, 0, 0], [[2 ** 40], [1, 0]], 'a shape cannot have'],
    ['an empty shape', [0, 0, 1, 0, 0], [[0], [1, 0]], 'a shape cannot have'],
    [
      'a record of 2^40 texts',
      [0, 0, 1, 0, 0],
      [
        [1, 12, 0, 2 ** 40, 0],
        [1, 0],
      ],
      'too many fields',
    ],
    ['more runs than events', [0, 0, 1, 0, 0], [TIMER, [1, 0, 1, 0], [1, 1]], 'what its head says'],
    ['a later time than it says', [0, 0, 1, 0, 0], [TIMER, [1, 0], [2]], 'what its head says'],
    ['an unknown shape', [0, 0, 1, 0, 0], [TIMER, [1, 5]], 'no shape 5'],
    ['an unknown node', [0, 0, 1, 0, 0], [TIMER, [9, 0], [1]], 'no known node'],
    [
      'a frame that has not come',
      [0, 0, 1, 0, 0],
      [[1, 19, 3, 0, 2, 1, 1], [1, 0], [1]],
      'not there',
    ],
    [
      'an unknown cause that moves',
      [0, 0, 1, 0, 0],
      [[1, 17, 0, 0, 1, 0], [1, 0], [1], [99]],
      'code 99',
    ],
    [
      'an error that its head hides',
      [0, 0, 1, 0, 0],
      [[1, 9, 0, 0, 4, 1, 1, 1, 1], [1, 0], [1]],
      'what its head says',
    ],
  ])('with %s is damage at its offset', async (_, head, columns, problem) => {
    const message = new RegExp(`offset ${blockOffsets(GOLDEN)[1]} is damaged: .*${problem}`);
    await expect(verifyLog(logWith(head, columns))).rejects.toThrow(message);
  });

  test('fails verification if its traffic column tells of another frame than its events', async () => {
    const columns = (delayNs) => [
      [1, 6, 2, 0, 3, 1, 2, 1],
      [1, 0],
      [1],
      [],
      [0, 0, 0x23, 1],
      [0x55],
      [1, delayNs, 16, 1],
    ];
    const options = { onWarning() {} };
    const [{ time, frame }] = await toArray(readLog(logWith([0, 9, 1, 9, 0], columns(2)), options));
    expect([time, formatFrame(frame)]).toEqual([7, '023#55']);
    await expect(verifyLog(logWith([0, 9, 1, 9, 0], columns(2)))).rejects.toThrow(
      'its list of frames differs from event 0',
    );
    expect(await eventsOf(logWith([0, 9, 1, 9, 0], columns(0)), options)).toHaveLength(1);
  });
});

test('a log of a later model is read, but not replayed', async () => {
  const header = { ...(await readLogHeader(GOLDEN)), model: 99 };
  const encoder = new LogEncoder(header.nodes, zlibCompression);
  const log = scratch({
    'a.canlog': Buffer.concat([encoder.start(header), encoder.finish(0, true)]),
  })('a.canlog');
  expect(await eventsOf(log)).toEqual([]);
  await expect(verifyLog(log)).rejects.toThrow(
    /a.canlog: the log is of revision 99.*needs a newer Canloom/,
  );
});

describe('convert, from a .canlog to another', () => {
  test.each(['format-1.canlog', 'format-1-served.canlog'])(
    'upgrades %s, with equal events and checkpoints that verify',
    async (name) => {
      const [old, upgraded] = [golden(name), scratch()('new.canlog')];
      checkpointEvery(1);
      const frames = await convertLog(old, upgraded);
      expect([versionOf(old), versionOf(upgraded)]).toEqual([1, 2]);
      expect(blocksOf(upgraded).some(({ kind }) => kind === BlockKind.Checkpoint)).toBe(true);
      for (const read of [eventsOf, readLogHeader, readState, verifyLog])
        expect(await read(upgraded)).toEqual(await read(old));
      expect(await verifyLog(upgraded)).toMatchObject({ ok: true, frames });
    },
  );

  test('leaves a cut log cut, and copies format 2 as it is', async () => {
    const old = golden('format-1.canlog');
    const path = scratch({
      'cut.canlog': readFileSync(old).subarray(0, blockOffsets(old).at(-1) + 5),
    });
    const warnings = [];
    await convertLog(path('cut.canlog'), path('new.canlog.gz'), {
      onWarning: (message) => warnings.push(message),
    });
    expect(warnings).toEqual([expect.stringContaining('the log is cut')]);
    expect(await verifyLog(path('new.canlog.gz'), { onWarning() {} })).toMatchObject({
      ok: true,
      cut: true,
      frames: 5,
    });
    await convertLog(GOLDEN, path('copy.canlog'));
    expect(readFileSync(path('copy.canlog')).equals(readFileSync(GOLDEN))).toBe(true);
  });

  test('refuses to lose events that it does not know, or to overwrite its input', async () => {
    const old = golden('format-1.canlog');
    const path = scratch();
    const unknown = encodeBlock(BlockKind.Events, Uint8Array.of(0, 0, 200, 1, 0));
    writeFileSync(
      path('a.canlog'),
      Buffer.concat([readFileSync(old).subarray(0, blockOffsets(old)[1]), unknown]),
    );
    await expect(convertLog(path('a.canlog'), path('b.canlog'))).rejects.toThrow(
      'an upgrade would lose them',
    );
    await expect(convertLog(path('a.canlog'), path('a.canlog'))).rejects.toThrow(
      'is the input too',
    );
    writeFileSync(path('a.log'), '(1.0) can0 123#\n');
    await expect(convertLog(path('a.log'), path('b.canlog'), { channel: 'can0' })).rejects.toThrow(
      'make one with: canloom run --play',
    );
    expect(existsSync(path('b.canlog'))).toBe(false);
  });
});
