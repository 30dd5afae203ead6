import { copyFileSync, readFileSync } from 'node:fs';
import {
  openNetwork,
  parseFrame,
  playbackConfig,
  readEvents,
  readLog,
  rerunLog,
  verifyLog,
} from 'canloom';
import { describe, expect, test } from 'vitest';
import { record, rewrite } from '../../../test/support/logs.js';
import { collect, textOf, toArray } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';
import { scenario } from './golden/scenario.js';

describe('verification', () => {
  async function tampered(change) {
    const log = await record(scratch()('a.canlog'), scenario.config, scenario.drive);
    await rewrite(log, change);
    return verifyLog(log);
  }

  test('passes a log that was only rewritten', async () => {
    expect(await tampered((events) => events)).toMatchObject({ ok: true, frames: 5 });
  });

  test('fails at any one register write whose value was changed', async () => {
    const path = scratch();
    const original = await record(path('a.canlog'), scenario.config, scenario.drive);
    const writes = await toArray(readEvents(original, { types: ['register-write'] }));
    for (const write of writes) {
      const changed = { ...write, value: (write.value ^ 4) >>> 0 };
      copyFileSync(original, path('b.canlog'));
      await rewrite(path('b.canlog'), (events) => events.with(write.seq, changed));
      expect((await verifyLog(path('b.canlog'))).difference).toEqual({
        seq: write.seq,
        recorded: changed,
        replayed: write,
      });
    }
    expect(writes.length).toBeGreaterThan(100);
  });

  test.each([
    [
      'a call sent',
      (event) => event.args?.frame?.id === 0x123,
      (event) => ({ args: { ...event.args, frame: parseFrame('123#00') } }),
      'frame',
    ],
    [
      'a node received',
      (event) => event.direction === 'rx' && event.frame.id === 0x123,
      () => ({ frame: parseFrame('123#00') }),
      'received',
    ],
    ['a call answered', (event) => event.name === 'enable', () => ({ status: 'Busy' }), 'call'],
    ['an error cost', (event) => event.type === 'bus-error', () => ({ step: 0 }), 'counters'],
  ])('follows a change in what %s to its first effect', async (_, find, change, type) => {
    const { ok, difference } = await tampered((events) => {
      const event = events.find(find);
      return events.with(event.seq, { ...event, ...change(event) });
    });
    expect([ok, difference.recorded.type]).toEqual([false, type]);
  });

  test('misses no effect that was left out, and no timer', async () => {
    expect((await tampered((events) => events.slice(0, -1))).difference).toMatchObject({
      recorded: null,
    });
    const withoutTimer = await tampered((events) =>
      events
        .slice(
          0,
          events.findIndex(({ type }) => type === 'timer'),
        )
        .concat(events.at(-2)),
    );
    expect(withoutTimer.difference.replayed).toMatchObject({ type: 'timer', time: 2e6 });
  });
});

describe('a rerun', () => {
  const echo =
    (answer) =>
    (ecu, { clock }) =>
      ecu.received$.subscribe(({ frame }) => answer(ecu, frame, clock));
  const increment = (ecu, { id, data }) =>
    id === 0x7e0 && ecu.tx({ id: 0x7e8, data: [data[0] + 1] });
  const withApp = (answer) => ({
    nodes: {
      tester: { send: [{ frame: '7E0#01', every: '1ms', count: 300 }] },
      noise: { send: [{ frame: '100##1FFFF', every: '330us', count: 800 }] },
      ecu: { app: echo(answer) },
    },
  });
  const rerun = async (answer, options) =>
    rerunLog(await record(scratch()('a.canlog'), withApp(increment)), withApp(answer), options);

  test('of an unchanged app matches to the nanosecond', async () => {
    expect(await rerun(increment, { tolerance: 0 })).toEqual({
      ok: true,
      nodes: ['ecu'],
      frames: 300,
      largestShiftNs: 0,
      difference: null,
    });
  });

  test('names the first frame that differs, is missing or is new', async () => {
    const from = (count, change) => (ecu, frame) =>
      frame.id === 0x7e0 && (count-- > 0 ? increment(ecu, frame) : change(ecu, frame));
    const changed = await rerun(from(200, (ecu) => ecu.tx('7E8#03')));
    expect([
      changed.ok,
      changed.difference.index,
      textOf(changed.difference.recorded),
      textOf(changed.difference.rerun),
    ]).toEqual([false, 200, '7E8#02', '7E8#03']);
    expect((await rerun(from(299, () => {}))).difference).toMatchObject({
      node: 'ecu',
      index: 299,
      rerun: null,
    });
    const twice = (ecu, frame) => [increment(ecu, frame), increment(ecu, frame)];
    expect((await rerun(twice)).difference).toMatchObject({ index: 300, recorded: null });
  });

  test('sees one more frame after the last, unless the recording was stopped with more to come', async () => {
    const config = (answer, count) => ({
      nodes: {
        tester: { send: [{ frame: '7E0#01', every: '1ms', count }] },
        ecu: { app: echo(answer) },
      },
    });
    const path = scratch();
    const whole = await record(
      path('whole.canlog'),
      config(() => {}, 1),
    );
    expect((await rerunLog(whole, config(increment, 1))).difference).toMatchObject({
      index: 0,
      recorded: null,
    });
    const stopped = await record(path('stopped.canlog'), { ...config(increment), for: '2150us' });
    expect(await rerunLog(stopped, config(increment))).toMatchObject({ ok: true, frames: 2 });
  });

  test('takes the bit rate from the log', async () => {
    const log = await record(scratch()('a.canlog'), { ...withApp(increment), bitrate: 1_000_000 });
    expect(await rerunLog(log, withApp(increment), { tolerance: 0 })).toMatchObject({
      ok: true,
      frames: 300,
    });
  });

  test('of a slower app matches, unless a tolerance is given', async () => {
    const slow = (ecu, frame, clock) => clock.schedule(() => increment(ecu, frame), 3);
    const { ok, largestShiftNs } = await rerun(slow);
    expect([ok, Math.round(largestShiftNs / 1e6)]).toEqual([true, 3]);
    expect(await rerun(slow, { tolerance: '1ms' })).toMatchObject({
      ok: false,
      difference: { index: 0 },
    });
  });

  test('leaves the log alone, though the config records to it', async () => {
    const log = await record(scratch()('a.canlog'), withApp(increment));
    const before = readFileSync(log);
    await rerunLog(log, { ...withApp(increment), record: log });
    expect(readFileSync(log).equals(before)).toBe(true);
    await expect(rerunLog(log, { nodes: { other: { app() {} } } })).rejects.toThrow(
      'there is no recorded node "other"',
    );
    await expect(rerunLog(log, { nodes: { ecu: {} } })).rejects.toThrow('no node with an app');
  });

  test('of a gateway compares the node that its app sends through', async () => {
    const app = (inner, { nodes }) =>
      inner.received$.subscribe(({ frame }) => nodes.outer.tx(frame));
    const config = {
      buses: { x: {}, y: { bitrate: 125_000 } },
      nodes: {
        source: { bus: 'x', send: ['001#', '002#'] },
        inner: { bus: 'x', app },
        outer: { bus: 'y' },
        sink: { bus: 'y' },
      },
    };
    const log = await record(scratch()('a.canlog'), config);
    expect(await rerunLog(log, config, { nodes: ['inner', 'outer'], tolerance: 0 })).toMatchObject({
      ok: true,
      frames: 2,
    });
    const warnings = [];
    const onWarning = (message) => warnings.push(message);
    expect(await rerunLog(log, config, { nodes: ['inner'], onWarning })).toMatchObject({
      ok: false,
      frames: 0,
    });
    expect(warnings).toEqual([expect.stringContaining('sent frames through outer')]);
  });
});

test('a recording plays onto buses like its own', async () => {
  const buses = { x: { bitrate: 250_000 }, y: { bitrate: 125_000 } };
  const nodes = {
    a: { bus: 'x', send: ['001#', '002#'] },
    b: { bus: 'x' },
    c: { bus: 'y', send: ['003#'] },
    d: { bus: 'y' },
  };
  const log = await record(scratch()('a.canlog'), { buses, nodes });
  const network = await openNetwork({ ...(await playbackConfig(log)), clock: 'virtual' });
  const played = collect(network.frames$, (event) => `${event.bus} ${textOf(event)}`);
  await network.run();
  await network.close();
  expect(network.buses.map(({ bitrate }) => bitrate)).toEqual([250_000, 125_000]);
  expect(played.sort()).toEqual(
    (await toArray(readLog(log))).map((entry) => `${entry.channel} ${textOf(entry)}`).sort(),
  );
});
