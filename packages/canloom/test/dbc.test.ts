import { readFileSync } from 'node:fs';
import { decodeMessages, decodeSignal, loadDbc, openNetwork, parseDbc, parseFrame } from 'canloom';
import { map, Observable, of, take } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.ts';
import { scratch } from '../../../test/support/scratch.ts';

const VEHICLE = readFileSync(
  new URL('../../../examples/vehicle/vehicle.dbc', import.meta.url),
  'utf8',
);
const dbc = parseDbc(VEHICLE);
const at = (time, text) => ({ time, frame: parseFrame(text) });
const withUnit = (unit) =>
  `BS_:\nBO_ 1 M: 1 N\n SG_ constructor M : 0|4@1+ (1,0) [0|0] "${unit}" N`;

describe('loadDbc', () => {
  const latin = (unit) => Buffer.from(withUnit(unit), 'latin1');
  const marked = `\ufeff${withUnit('°C')}`;

  test.each([
    ['UTF-8', withUnit('°C'), undefined, '°C'],
    ['Windows-1252', latin('\xb0C \x80'), undefined, '°C €'],
    ['a BOM, over the option', marked, 'gbk', '°C'],
    ['UTF-16LE', Buffer.from(marked, 'utf16le'), undefined, '°C'],
    ['UTF-16BE', Buffer.from(marked, 'utf16le').swap16(), undefined, '°C'],
    ['the option', latin('\xb6\xc8'), 'gbk', '度'],
  ])('reads %s', async (_, content, encoding, unit) => {
    const loaded = await loadDbc(scratch({ 'a.dbc': content })('a.dbc'), { encoding });
    expect([loaded.messages[0].signals[0].unit, loaded.warnings]).toEqual([unit, []]);
  });

  test('names a missing file and an unknown encoding', async () => {
    const path = scratch({ 'a.dbc': VEHICLE });
    await expect(loadDbc(path('b.dbc'))).rejects.toThrow('b.dbc: no such file');
    await expect(loadDbc(path('a.dbc'), { encoding: 'x' })).rejects.toThrow('"x" is not a known');
  });

  test('passes on ten warnings, and counts the rest', async () => {
    const warnings = [];
    const path = scratch({ 'a.dbc': VEHICLE + 'CM_ BO_ 9 "";\n'.repeat(12) });
    await loadDbc(path('a.dbc'), { onWarning: (text) => warnings.push(text) });
    expect([warnings.length, warnings[10]]).toEqual([11, expect.stringContaining('2 more')]);
  });
});

describe.each([
  [
    'decodeMessages',
    (options) => decodeMessages(dbc, options),
    { ...at(1, '3A0#02'), message: 'Lights', signals: { Beam: 2 }, source: at(1, '3A0#02') },
    ['short-frame', 'unknown-id'],
  ],
  [
    'decodeSignal',
    (options) => decodeSignal(dbc, 'Lights', 'Beam', options),
    { time: 1, value: 2, label: 'High' },
    ['short-frame'],
  ],
])('%s', (_, operator, a, kinds) => {
  const items = {
    a: at(1, '3A0#02'),
    s: at(2, '3A0#'),
    u: at(3, '777#'),
    r: at(4, '3A0#R1'),
    e: { time: 5, kind: 'error' },
  };

  test.each([
    ['empty', '--|', '--|', '^-!'],
    ['an error', '-a#', '-a#', '^-!'],
    ['an early unsubscribe', '-a--a|', '-a', '^--!'],
    ['what gives no signals', 'surea|', '----a|', '^----!'],
  ])('handles %s', (name, input, output, subscription) => {
    new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(
      ({ cold, expectObservable, expectSubscriptions }) => {
        const source = cold(input, items);
        const ending = name.includes('unsubscribe') ? subscription : undefined;
        expectObservable(source.pipe(operator({ onProblem() {} })), ending).toBe(output, { a });
        expectSubscriptions(source.subscriptions).toBe(subscription);
      },
    );
  });

  test('stops a synchronous source', () => {
    let made = 0;
    const source = new Observable((subscriber) => {
      while (!subscriber.closed && made++ < 10) subscriber.next(items.a);
    });
    expect([collect(source.pipe(operator(), take(2))), made]).toEqual([[a, a], 2]);
  });

  test('reports problems to onProblem, or each once on stderr', () => {
    const source = of(...Object.values(items));
    const problems = [];
    collect(source.pipe(operator({ onProblem: ({ kind, time }) => problems.push([kind, time]) })));
    expect(problems).toEqual(kinds.map((kind, index) => [kind, index + 2]));
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    collect(of(items.s, items.s).pipe(operator()));
    expect(warn.mock.calls).toEqual([[expect.stringContaining('Lights has 1 bytes, but')]]);
  });
});

test('decodeSignal refuses a wrong name at once, and skips frames of another branch', () => {
  expect(() => decodeSignal(dbc, 'Motor', 'speed')).toThrow('Motor has no signal "speed"');
  const branched = parseDbc(
    `${withUnit('')}\nSG_ toString m1 : 4|4@1+ (1,0) [0|0] "" N\nVAL_ 1 constructor 0 "None";`,
  );
  const samples = of(at(1, '001#50'), at(2, '001#51')).pipe(
    decodeSignal(branched, 'M', 'toString'),
  );
  expect(collect(samples)).toEqual([{ time: 2, value: 5 }]);
});

describe('a node sends by name', () => {
  test('from code, and both streams decode it', async () => {
    const network = await openNetwork({ clock: 'virtual', nodes: { a: {}, b: {} } });
    const { a, b } = network.nodes;
    const seen = [b.received$, network.frames$].map((stream) =>
      collect(
        stream.pipe(
          decodeMessages(dbc),
          map(({ frame, time, signals }) => [frame.brs, time > 0, signals.Cell6]),
        ),
      ),
    );
    void a.send(dbc.encode('Cells', { Cell6: 4 }));
    await network.run();
    await network.close();
    expect(seen).toEqual([[[true, true, 4]], [[true, true, 4]]]);
  });

  test("from a config file, by its own DBC or the network's", async () => {
    const path = scratch({
      'dbc/car.dbc': VEHICLE,
      'dbc/own.dbc': withUnit('').replace('constructor M', '__proto__'),
      'net.yaml': `clock: virtual
dbc: dbc/car.dbc
nodes:
  a: { send: [{ message: Motor, signals: { Speed: 10 }, every: 1ms, count: 2 }, { message: Lights }] }
  b: { dbc: { file: dbc/own.dbc, encoding: gbk }, send: [{ message: M, signals: { __proto__: 3 } }] }`,
    });
    const network = await openNetwork(path('net.yaml'));
    const frames = collect(network.frames$, textOf);
    await network.run();
    await network.close();
    expect(frames).toEqual(['001#03', '120#03E8', '3A0#00', '120#03E8']);
  });

  test.each([
    [{ message: 'Motor' }, undefined, 'nodes.a.send[0].message: needs a DBC file'],
    [{ message: 'Motor' }, 'none.dbc', 'dbc: cannot read'],
    [{ message: 'Moto' }, 'a.dbc', 'send[0].message: the DBC has no message "Moto"; it has Motor'],
    [{ message: 'Motor', signals: { Speed: 251 } }, 'a.dbc', 'send[0].signals: Motor.Speed: 251'],
    [{ message: 'Motor', frame: '123#' }, 'a.dbc', 'send[0].message: cannot stand beside frame'],
    [{ frame: '123#', signals: {} }, 'a.dbc', 'send[0].message: is missing'],
  ])('but not %j with %s', async (send, file, message) => {
    const path = scratch({ 'a.dbc': VEHICLE });
    const config = { dbc: file && path(file), nodes: { a: { send: [send] } } };
    await expect(openNetwork(config)).rejects.toThrow(message);
  });
});

test('decode refuses what is no frame, where it could be taken for an unknown id', () => {
  for (const given of ['120#03E8', { frame: parseFrame('120#03E8') }])
    expect(() => parseDbc('BO_ 288 Motor: 2 Ecu\n').decode(given)).toThrow('decode takes a frame');
});

test('with partial, the operators emit what there is, and still report', () => {
  const paged = parseDbc(`BS_:
BO_ 1 M: 3 N
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" N
 SG_ X m1 : 16|8@1+ (1,0) [0|0] "" N
 SG_ Always : 8|8@1+ (1,0) [0|0] "" N`);
  const source = of(at(1, '001#020700'), at(2, '001#0108'), at(3, '001#01'));
  const kinds = [];
  const options = { partial: true, onProblem: ({ kind }) => kinds.push(kind) };
  const messages = collect(source.pipe(decodeMessages(paged, options)));
  expect([messages.map(({ signals }) => signals), kinds]).toEqual([
    [{ Page: 2, Always: 7 }, { Page: 1, Always: 8 }, { Page: 1 }],
    ['unknown-selector', 'short-frame', 'short-frame'],
  ]);
  const samples = collect(source.pipe(decodeSignal(paged, 'M', 'Always', options)));
  expect(samples.map(({ value }) => value)).toEqual([7, 8]);
});

test("a config's send goes beyond the limits only with force", async () => {
  const file = scratch({ 'a.dbc': 'BS_:\nBO_ 1 M: 1 N\n SG_ X : 0|8@1+ (1,0) [0|9] "" N' })(
    'a.dbc',
  );
  const open = (force) =>
    openNetwork({
      clock: 'virtual',
      dbc: file,
      onWarning() {},
      nodes: { a: { send: [{ message: 'M', signals: { X: 10 }, force }] }, b: {} },
    });
  await expect(open(false)).rejects.toThrow('its limits are 0 to 9; force sends it anyway');
  const network = await open(true);
  onTestFinished(() => network.close());
  const frames = collect(network.frames$);
  await network.run();
  expect(frames.map(textOf)).toEqual(['001#0A']);
});
