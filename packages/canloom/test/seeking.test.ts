import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { BlockKind, ByteReader, ByteWriter } from '@canloom/codecs';
import { readIndex } from '@canloom/core';
import { anyNetworkConfig } from '@canloom/testing';
import {
  convertLog,
  initialState,
  openNetwork,
  readEvents,
  readLog,
  readState,
  reduceState,
  verifyLog,
} from 'canloom';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  blocksOf,
  checkpointEvery,
  flipBit,
  record,
  replaceBlock,
} from '../../../test/support/logs.js';
import { toArray } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';
import { LogIndex } from '../../core/src/log/log-index.js';

const quiet = { onWarning() {} };
const periodic = (count) => ({
  nodes: { a: { send: [{ frame: '123#01', every: '1ms', count }] }, b: {} },
});
const checkpointsOf = (path) => blocksOf(path).filter(({ kind }) => kind === BlockKind.Checkpoint);

async function withCheckpoints() {
  checkpointEvery(50);
  return record(scratch()('a.canlog'), periodic(100));
}

test('in any faulty network, the state from a checkpoint is the fold from the start: whole, cut or as a stream', async () => {
  const path = scratch();
  const spy = checkpointEvery(7);
  let checkpoints = 0;
  const property = fc.asyncProperty(
    anyNetworkConfig(),
    fc.nat(),
    fc.nat(),
    fc.boolean(),
    async (config, pick, cut, isExact) => {
      spy.mockClear();
      const log = await record(path('a.canlog'), { ...config, ...quiet }, (network) => {
        Object.values(network.nodes)[0].rxSubscribe(null, () => {});
        return network.run({ for: '5ms' });
      });
      const bytes = readFileSync(log);
      writeFileSync(
        path('cut.canlog'),
        bytes.subarray(0, -1 - (cut % (bytes.length - blocksOf(log)[1].offset))),
      );
      writeFileSync(path('a.canlog.gz'), gzipSync(bytes));
      checkpoints += checkpointsOf(log).length;
      expect(await verifyLog(log)).toMatchObject({ ok: true });
      for (const each of [log, path('cut.canlog'), path('a.canlog.gz')]) {
        const events = await toArray(readEvents(each, quiet));
        const at = Math.max((events[pick % events.length]?.time ?? 0) - (isExact ? 0 : 1), 0);
        const folded = events
          .filter(({ time }) => time <= at)
          .reduce(reduceState, initialState(Object.keys(config.nodes)));
        expect(await readState(each, { at, ...quiet })).toEqual({ ...folded, time: at });
        expect(await toArray(readEvents(each, { from: at, ...quiet }))).toEqual(
          events.filter(({ time }) => time >= at),
        );
      }
    },
  );
  await fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns / 2 });
  expect(checkpoints).toBeGreaterThan(100);
}, 3_600_000);

test.each([
  ['whole', 0],
  ['cut', 9],
])('a seek in a %s file reads nothing before its checkpoint', async (_, lost) => {
  const log = await withCheckpoints();
  const [state, events] = [
    await readState(log, { at: '90ms' }),
    await toArray(readEvents(log, { from: '90ms' })),
  ];
  writeFileSync(log, readFileSync(log).subarray(0, -lost || undefined));
  flipBit(log, blocksOf(log)[1].offset + 30);
  expect(await readState(log, { at: '90ms' })).toEqual(state);
  expect(await toArray(readEvents(log, { from: '90ms', ...quiet }))).toEqual(events);
  await expect(verifyLog(log)).rejects.toThrow('is damaged');
});

describe('with valid CRCs, verification fails on', () => {
  test.each([
    ['"sent":', '"sent":1', /has \d+ for nodes.a.counts.sent, where the events before it give/],
    ['"frames":', '"frames":1', /for frames, where/],
    ['"phase":"running"', '"phase":"stopped"', /has "stopped" for nodes.a.phase/],
    ['"tec":0', '"tec":-1', /no valid tec of a/],
    ['"b":', '"c":', /no valid state of b/],
  ])('a checkpoint with %s changed', async (words, lie, problem) => {
    const log = await withCheckpoints();
    const block = checkpointsOf(log)[2];
    const [source, out] = [new ByteReader(block.content), new ByteWriter()];
    out.uint(source.uint());
    out.uint(source.uint());
    out.text(source.text().replace(words, lie));
    replaceBlock(log, block, out.take());
    const error = await verifyLog(log).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'damaged-log', message: expect.stringMatching(problem) });
    expect(error.message).toContain(`a.canlog: the block at offset ${block.offset} is damaged`);
  });

  test.each([
    ['a wrong seq', (entries) => (entries[2].seq += 1)],
    ['a wrong time', (entries) => (entries[2].timeNs -= 1)],
    ['a wrong offset', (entries) => (entries[2].offset += 1)],
    ["another checkpoint's offset", (entries) => (entries[2].offset = entries[4].offset)],
    ['an entry too few', (entries) => entries.splice(2, 1)],
  ])('an index with %s, which misleads no seek', async (_, lie) => {
    const log = await withCheckpoints();
    const end = blocksOf(log).at(-1);
    const [entries, source, index] = [
      readIndex(end.content),
      new ByteReader(end.content),
      new LogIndex(),
    ];
    const options = { at: entries[2].timeNs + 1, ...quiet };
    const state = await readState(log, options);
    lie(entries);
    entries.forEach((entry) => index.add(entry));
    replaceBlock(log, end, index.encodeEnd(source.uint(), source.uint(), true));
    await expect(verifyLog(log)).rejects.toThrow(`offset ${end.offset} is damaged: its index`);
    expect(await readState(log, options)).toEqual(state);
  });
});

test('salvage goes on past a damaged checkpoint, and loses no event', async () => {
  const log = await withCheckpoints();
  const events = await toArray(readEvents(log));
  flipBit(log, checkpointsOf(log)[1].offset + 30);
  expect(await toArray(readEvents(log, { salvage: true, ...quiet }))).toEqual(events);
});

test('a damaged checkpoint costs the state only a warning', async () => {
  const log = await withCheckpoints();
  const [state, { offset }, warnings] = [await readState(log), checkpointsOf(log).at(-1), []];
  flipBit(log, offset + 30);
  expect(await readState(log, { onWarning: (message) => warnings.push(message) })).toEqual(state);
  expect(warnings.at(-1)).toContain(`offset ${offset} is damaged`);
  await expect(verifyLog(log)).rejects.toThrow(`offset ${offset} is damaged`);
});

test('the index stays bounded, with every second checkpoint, then every fourth', () => {
  const index = new LogIndex();
  const listed = () => readIndex(index.encodeEnd(0, 0, true)).map(({ seq }) => seq);
  const upTo = (length, stride) => Array.from({ length }, (_, place) => stride * place);
  for (let seq = 0; seq < 32_769; seq++) {
    index.add({ seq, timeNs: seq, offset: seq });
    if (seq === 16_383) expect(listed()).toEqual(upTo(16_384, 1));
    if (seq === 16_384) expect(listed()).toEqual(upTo(8193, 2));
  }
  expect(listed()).toEqual(upTo(8193, 4));
});

describe('a file that is followed', () => {
  test('is waited for, read as it is recorded, and ends with its run', async () => {
    const path = scratch();
    const [warnings, seen] = [[], []];
    const options = { follow: true, onWarning: (message) => warnings.push(message) };
    const reading = (async () => {
      for await (const event of readEvents(path('a.canlog'), options)) seen.push(event);
    })();
    const others = [
      verifyLog(path('a.canlog'), { ...options, ...quiet }),
      convertLog(path('a.canlog'), path('a.log'), { ...options, ...quiet }),
    ];
    await expect
      .poll(() => warnings)
      .toEqual([expect.stringContaining('a.canlog is not there yet')]);
    const network = await openNetwork({
      ...periodic(20),
      clock: 'virtual',
      record: path('a.canlog'),
    });
    await network.run({ for: '10ms' });
    await expect.poll(() => seen.filter(({ primary }) => primary)).toHaveLength(10);
    await network.run();
    await network.close();
    await reading;
    expect(seen).toEqual(await toArray(readEvents(path('a.canlog'))));
    expect(await Promise.all(others)).toMatchObject([{ ok: true, cut: false }, 20]);
  });

  test.each([
    ['recorded anew', (log) => record(log, periodic(50))],
    ['removed', (log) => rmSync(log)],
  ])('and then %s is an error', async (_, change) => {
    const log = await record(scratch()('a.canlog'), periodic(3));
    writeFileSync(log, readFileSync(log).subarray(0, -9));
    const events = readEvents(log, { follow: true });
    await events.next();
    await change(log);
    await expect(toArray(events)).rejects.toThrow('was replaced or removed meanwhile');
  });

  test('waits in the middle of a block, until it is aborted', async () => {
    const log = await record(scratch()('a.canlog'), periodic(3));
    const [bytes, stop] = [readFileSync(log), new AbortController()];
    writeFileSync(log, bytes.subarray(0, 5));
    const entries = readLog(log, { follow: true, signal: stop.signal });
    const first = entries.next();
    appendFileSync(log, bytes.subarray(5, -9));
    expect((await first).value.frame.id).toBe(0x123);
    const rest = toArray(entries);
    stop.abort();
    await expect(rest).rejects.toThrow('aborted');
  });

  test('ends at an end block that is damaged', async () => {
    const log = await record(scratch()('a.canlog'), periodic(3));
    flipBit(log, blocksOf(log).at(-1).offset + 25);
    expect(await toArray(readLog(log, { follow: true, salvage: true, ...quiet }))).toHaveLength(3);
  });

  test('must be a .canlog', async () => {
    const log = scratch({ 'a.log': '(1.0) can0 123#\n' })('a.log');
    await expect(toArray(readLog(log, { follow: true }))).rejects.toThrow(
      'only a .canlog tells when it has ended',
    );
  });
});
