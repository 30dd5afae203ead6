import { testNetwork } from '@canloom/testing/vitest';
import { execFileSync } from 'node:child_process';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { BlockKind, ByteWriter, encodeBlock } from '@canloom/codecs';
import { LogDecoder } from '@canloom/core';
import { zlibCompression } from '@canloom/logs';
import {
  formatEvent,
  openNetwork,
  playEvents,
  readEvents,
  readLog,
  readState,
  verifyLog,
} from 'canloom';
import fc from 'fast-check';
import { firstValueFrom, toArray as gather } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { blockOffsets, flipBit, record } from '../../../test/support/logs.js';
import { collect, textOf, toArray } from '../../../test/support/networks.js';
import { onLinux, PYTHON, withPythonCan } from '../../../test/support/outside.js';
import { scratch } from '../../../test/support/scratch.js';
import { scenario } from './golden/scenario.js';

const GOLDEN = fileURLToPath(new URL('golden/format-1.canlog', import.meta.url));
const PERIODIC = { nodes: { a: { send: [{ frame: '123#01', every: '60ms', count: 8 }] }, b: {} } };

function decode(bytes) {
  const decoder = new LogDecoder(zlibCompression, (error) => {
    throw error;
  });
  const events = [];
  decoder.push(bytes);
  for (let batch; (batch = decoder.next());) events.push(...batch);
  return { events, ...decoder.finish() };
}

describe('format 1', () => {
  test('opens whole, and verifies', async () => {
    const lines = (await toArray(readEvents(GOLDEN))).map(formatEvent);
    await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('golden/format-1.txt');
    const entries = await toArray(readLog(GOLDEN));
    // The lone node's attempt and its 16 retransmissions.
    expect(entries.filter(({ kind }) => kind === 'error')).toHaveLength(17);
    expect(entries.filter(({ kind }) => kind === 'frame').map(textOf)).toEqual([
      '100#01',
      '123#DEADBEEF',
      '1ABCDEF0##1000102030405060708090A0B',
      '7FF#R3',
      '124#02',
    ]);
    expect(await verifyLog(GOLDEN)).toMatchObject({ ok: true, cut: false, events: lines.length });
  });

  withPythonCan('is read alike by a Python script that follows docs/log-format.md', async () => {
    const script = fileURLToPath(new URL('golden/read_register_writes.py', import.meta.url));
    const writes = await toArray(readEvents(GOLDEN, { types: ['register-write'] }));
    expect(writes.length).toBeGreaterThan(100);
    expect(JSON.parse(execFileSync(PYTHON, [script, GOLDEN], { encoding: 'utf8' }))).toEqual(
      writes.map(({ seq, time, node, offset, value }) => [seq, time, node, offset, value]),
    );
  });
});

test('the same config gives the same events, in virtual time and in real time', async () => {
  const path = scratch();
  const runs = [];
  for (const clock of ['virtual', 'virtual', 'real']) {
    const log = await record(
      path(`${runs.length}.canlog`),
      { ...scenario.config, clock },
      async (network) => {
        void scenario.drive(network).catch(() => {});
        await network.run({ for: '10ms' });
      },
    );
    runs.push(await toArray(readEvents(log)));
  }
  expect(runs[1]).toEqual(runs[0]);
  expect(runs[2]).toEqual(runs[0]);
});

test('a log cut at any offset gives the events of its whole blocks, and says that it is cut', async () => {
  const log = await record(scratch()('a.canlog'), PERIODIC);
  const [bytes, offsets] = [readFileSync(log), blockOffsets(log)];
  const whole = decode(bytes);
  expect([whole.cut, offsets.length > 4]).toEqual([false, true]);
  for (let length = 0; length < bytes.length; length++) {
    const read = () => decode(bytes.subarray(0, length));
    if (length < offsets[1]) {
      expect(read).toThrow(/empty|cut inside its header/);
      continue;
    }
    const { events, cut, offset } = read();
    expect([cut, offset, events.at(-1)]).toEqual([
      true,
      offsets.findLast((at) => at <= length),
      whole.events[events.length - 1],
    ]);
    expect(events.length > 0).toBe(length >= offsets[2]);
  }
});

test('a cut log verifies up to the cut, with a warning', async () => {
  const log = await record(scratch()('a.canlog'), PERIODIC);
  writeFileSync(log, readFileSync(log).subarray(0, blockOffsets(log)[3] + 30));
  const warnings = [];
  expect(await verifyLog(log, { onWarning: (message) => warnings.push(message) })).toMatchObject({
    ok: true,
    cut: true,
  });
  expect(warnings).toEqual([expect.stringContaining('the log is cut after')]);
});

test('a recorder on the real clock flushes by itself when the bus goes quiet', async () => {
  const log = scratch()('a.canlog');
  const { a } = await testNetwork(['a', 'b'], { clock: 'real', record: log });
  await a.send('123#');
  await expect
    .poll(() => decode(readFileSync(log)).events.some(({ type }) => type === 'transfer'))
    .toBe(true);
});

describe('a damaged block', () => {
  test.each([
    ['length', 9],
    ['content', 30],
  ])('in its %s is an error with its offset, or with salvage a warning', async (_, place) => {
    const log = await record(scratch()('a.canlog'), PERIODIC);
    const all = await toArray(readEvents(log));
    const offset = blockOffsets(log)[2];
    flipBit(log, offset + place);
    const error = {
      code: 'damaged-log',
      message: expect.stringContaining(`a.canlog: the block at offset ${offset} is damaged`),
    };
    for (const read of [
      verifyLog,
      readState,
      (path) => toArray(readLog(path)),
      (path) => toArray(readEvents(path)),
    ]) {
      await expect(read(log)).rejects.toMatchObject(error);
    }
    const warnings = [];
    const rest = await toArray(
      readEvents(log, { salvage: true, onWarning: (message) => warnings.push(message) }),
    );
    expect(warnings).toEqual([error.message]);
    expect(rest).toEqual(rest.map(({ seq }) => all[seq]));
    expect([rest.length < all.length, rest.at(-1)]).toEqual([true, all.at(-1)]);
  });

  test('may also be one that is missing, or bytes after the end', async () => {
    const log = await record(scratch()('a.canlog'), PERIODIC);
    const [bytes, offsets] = [readFileSync(log), blockOffsets(log)];
    expect(() =>
      decode(Buffer.concat([bytes.subarray(0, offsets[2]), bytes.subarray(offsets[3])])),
    ).toThrow(`offset ${offsets[2]} is damaged: it starts at event`);
    appendFileSync(log, 'x');
    await expect(verifyLog(log)).rejects.toThrow('bytes follow the end');
  });

  test('with valid CRCs and any content gives events or a typed error', async () => {
    const [bytes, offsets] = [readFileSync(GOLDEN), blockOffsets(GOLDEN)];
    const plain = zlibCompression.inflate(bytes.subarray(offsets[1] + 24, offsets[2]), 1e6);
    const log = scratch()('a.canlog');
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.noBias(fc.nat(plain.length - 1)), fc.nat(255)), {
          minLength: 1,
          maxLength: 3,
        }),
        async (changes) => {
          const changed = Uint8Array.from(plain);
          for (const [at, value] of changes) changed[at] = value;
          writeFileSync(
            log,
            Buffer.concat([bytes.subarray(0, offsets[1]), encodeBlock(BlockKind.Events, changed)]),
          );
          const options = { onWarning() {} };
          const print = async () => (await toArray(readEvents(log, options))).map(formatEvent);
          for (const { reason } of await Promise.allSettled([
            verifyLog(log, options),
            readState(log, options),
            print(),
          ])) {
            if (reason !== undefined) expect(reason.code, reason.stack).toBe('damaged-log');
          }
        },
      ),
    );
  });
});

test('readers skip blocks, records and fields that they do not know', () => {
  const bytes = readFileSync(GOLDEN);
  const out = new ByteWriter();
  [0, 0].forEach((value) => out.uint(value));
  for (const [kind, ...fields] of [
    [200, 5, 1, 42],
    [15, 2, 1, 8, 9, 99],
  ]) {
    out.byte(kind);
    const start = out.beginSized();
    fields.forEach((value) => out.uint(value));
    out.endSized(start);
  }
  const head = bytes.subarray(0, blockOffsets(GOLDEN)[1]);
  const { events } = decode(
    Buffer.concat([
      head,
      encodeBlock(77, Uint8Array.of(1)),
      encodeBlock(BlockKind.Events, out.take()),
    ]),
  );
  expect(events).toEqual([{ seq: 1, time: 7, type: 'counters', node: 'a', tec: 8, rec: 9 }]);
});

onLinux('a full disk is an error as the network opens', async () => {
  await expect(openNetwork({ ...PERIODIC, record: '/dev/full' })).rejects.toThrow(
    'cannot record to /dev/full: the disk is full',
  );
});

test('the state at a time is the live state at that time', async () => {
  let live;
  const log = await record(scratch()('a.canlog'), scenario.config, async (network) => {
    await network.run({ for: '300us' });
    live = Object.fromEntries(
      Object.entries(network.nodes).map(([name, node]) => [name, node.state]),
    );
    await network.run();
  });
  const state = await readState(log, { at: '300us' });
  expect(state).toMatchObject({ time: 300_000, frames: 2 });
  expect(state.nodes).toEqual(live);
  expect(live.a.transfers).toHaveLength(2);
});

describe('as an Observable', () => {
  test('a log gives what was seen live', async () => {
    let live;
    const log = await record(scratch()('a.canlog'), PERIODIC, (network) => {
      live = collect(network.nodes.b.frames$);
      return network.run();
    });
    expect(
      await firstValueFrom(playEvents(log, { types: ['frame'], nodes: ['b'] }).pipe(gather())),
    ).toEqual(live);
    expect(
      await firstValueFrom(playEvents(log, { types: ['frame'], from: '100ms' })),
    ).toMatchObject({ node: 'a', time: 120_110_000 });
  });

  test('at a speed, no event comes before its time', async () => {
    const log = await record(scratch()('a.canlog'), PERIODIC);
    const startMs = performance.now();
    const events = await firstValueFrom(playEvents(log, { speed: 10 }).pipe(gather()));
    expect(performance.now() - startMs).toBeGreaterThanOrEqual(events.at(-1).time / 1e6 / 10);
  });

  test('what cannot be read is its error', async () => {
    await expect(firstValueFrom(playEvents('missing.canlog'))).rejects.toThrow(
      'cannot read missing.canlog',
    );
    await expect(firstValueFrom(playEvents(GOLDEN, { nodes: ['c'] }))).rejects.toThrow(
      'one of a, b, lone',
    );
  });
});

test("a link event of 0.1.0, which only its words told from a transport's, says if it is a client's", async () => {
  const log = fileURLToPath(new URL('golden/format-1-served.canlog', import.meta.url));
  const events = await toArray(readEvents(log, { types: ['link'] }));
  expect(events.map(({ client }) => client)).toEqual(['joined', 'left', 'dropped', undefined]);
  expect(await verifyLog(log)).toMatchObject({ ok: true });
});
