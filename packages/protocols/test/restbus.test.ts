import { testNetwork } from '@canloom/testing/vitest';
import {
  checkProtection,
  formatFrame,
  openNetwork,
  parseDbc,
  parseFrame,
  rerunLog,
  restbusOf,
  verifyLog,
} from 'canloom';
import { from } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';

const DBC = `BS_:
BU_: Motor Battery Body MyEcu
BO_ 256 Engine: 4 Motor
 SG_ Rpm : 0|16@1+ (0.5,0) [0|8000] "" MyEcu
 SG_ Count : 16|4@1+ (1,0) [0|14] "" MyEcu
 SG_ Gear : 20|4@1+ (1,0) [0|0] "" MyEcu
 SG_ Crc : 24|8@1+ (1,0) [0|0] "" MyEcu
BO_ 512 Cells: 2 Battery
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" MyEcu
 SG_ First m0 : 8|8@1+ (1,0) [0|0] "" MyEcu
 SG_ Second m1 : 8|8@1+ (1,0) [0|0] "" MyEcu
 SG_ Third m5 : 8|8@1+ (1,0) [0|0] "" MyEcu
BO_ 768 Lamps: 1 Body
 SG_ Count : 0|2@1+ (1,0) [0|0] "" MyEcu
BO_ 769 Door: 1 Body
BO_ 1024 Status: 1 MyEcu
BA_DEF_ BO_ "GenMsgCycleTime" INT 0 65535;
BA_DEF_ SG_ "GenSigStartValue" INT 0 65535;
BA_DEF_DEF_ "GenMsgCycleTime" 0;
BA_ "GenMsgCycleTime" BO_ 256 10;
BA_ "GenMsgCycleTime" BO_ 512 20;
BA_ "GenMsgCycleTime" BO_ 768 30;
BA_ "GenMsgCycleTime" BO_ 1024 10;
BA_ "GenSigStartValue" SG_ 256 Rpm 1600;
BA_ "GenSigStartValue" SG_ 512 Second 9;
VAL_ 256 Gear 0 "Park" 1 "Drive" ;
`;
const dbc = parseDbc(DBC);
const file = () => scratch({ 'car.dbc': DBC })('car.dbc');
const PROTECTION = { counters: ['Count'], checksums: { Crc: 'crc8' } };

async function open(restbus = {}, config = {}) {
  const warnings = [];
  const opened = await testNetwork(
    { car: { restbus }, ecu: {} },
    { dbc: file(), onWarning: (message) => warnings.push(message), failureLogs: false, ...config },
  );
  const seen = [];
  opened.ecu.received$.subscribe((received) => seen.push(received));
  /** Runs on, and gives the frames of that time and message. */
  const run = async (span, message) => {
    seen.length = 0;
    await opened.network.run({ for: span });
    return seen
      .map(({ frame }) => frame)
      .filter(({ id }) => message === undefined || id === dbc.message(message).id);
  };
  return { ...opened, rest: restbusOf(opened.car), run, seen, warnings };
}

const texts = (frames) => frames.map(formatFrame);
const valuesOf = (frames, signal) => frames.map((frame) => dbc.decode(frame).signals[signal]);

describe('what it sends', () => {
  test.each([
    [{}, ['Engine', 'Cells', 'Lamps', 'Status']],
    [{ except: ['MyEcu'] }, ['Engine', 'Cells', 'Lamps']],
    [{ only: 'Body' }, ['Lamps']],
    [{ only: ['Body'], every: { Door: '5ms' } }, ['Lamps', 'Door']],
  ])('%j', async (config, messages) => {
    const { rest, run } = await open(config);
    const sent = new Set((await run('100ms')).map((frame) => dbc.decode(frame).message));
    expect([rest.messages, sent]).toEqual([messages, new Set(messages)]);
  });

  test('keeps the cycle times and start values', async () => {
    const { car, run } = await open({ every: { Status: '50ms' } });
    await run('1s');
    for (const [message, period] of Object.entries({
      Engine: '10ms',
      Cells: '20ms',
      Lamps: '30ms',
      Status: '50ms',
    }))
      expect(car).toHaveSentPeriodically({ message }, period, { from: 0, tolerance: '50us' });
    expect(car).toHaveSent(
      { message: 'Engine', signals: { Rpm: 800, Gear: 'Park' } },
      { times: 100 },
    );
  });

  test('messages of different periods never meet', async () => {
    const { run, seen } = await open({ every: { Lamps: '20ms' } });
    await run('200ms');
    const gaps = seen.slice(1).map(({ time }, place) => time - seen[place].time);
    expect([gaps.length, Math.min(...gaps) > 2e6]).toEqual([59, true]);
  });

  test('pages go in turn, unless the selector is set', async () => {
    const { rest, run } = await open({ only: ['Battery'], signals: { Third: 3 } });
    expect(texts(await run('79ms'))).toEqual(['200#0000', '200#0109', '200#0503', '200#0000']);
    rest.set('Cells', { Page: 5 });
    expect(texts(await run('40ms'))).toEqual(['200#0503', '200#0503']);
    expect(() => rest.set('Cells', { First: 1 })).toThrow('Cells.First is on no page that is sent');
    rest.set('Cells', { Page: undefined });
    expect(valuesOf(await run('60ms'), 'Page').sort()).toEqual([0, 1, 5]);
  });

  test.each([
    { Rpm: 1000, Gear: 'Drive' },
    { 'Engine.Rpm': 1000, 'Engine.Gear': 1, Rpm: 5 },
    { Engine: { Rpm: 1000, Gear: 1 }, Gear: 0 },
  ])('signals as %j', async (signals) => {
    const { run } = await open({ signals });
    expect(texts(await run('9ms', 'Engine'))).toEqual(['100#D0071000']);
  });
});

describe('while it runs', () => {
  test('a signal changes, and a bad call changes nothing', async () => {
    const { rest, run, ecu } = await open(PROTECTION);
    await run('15ms');
    rest.set('Engine', { Rpm: 3000 });
    expect(() => rest.set('Engine', { Rpm: 1, Gear: 16 })).toThrow(
      'Engine.Gear: 16 is out of range',
    );
    expect(() => rest.set('Engine', { Rpm: 8001 })).toThrow('its limits are 0 to 8000');
    expect(() => rest.set('Engine', { Rmp: 1 })).toThrow('Engine has no signal "Rmp"');
    expect(() => rest.set('Engine', { Crc: 1 })).toThrow('is a counter or checksum');
    expect(() => rest.stop('Door')).toThrow('the rest-bus of car does not send "Door"');
    expect(() => rest.spoilChecksum('Lamps')).toThrow('has no checksums');
    expect(() => restbusOf(ecu)).toThrow('a node that has restbus');
    expect(valuesOf(await run('20ms', 'Engine'), 'Rpm')).toEqual([3000, 3000]);
  });

  test('a message stops, and resumes at once, and once', async () => {
    const { rest, run, car } = await open(PROTECTION);
    await run('15ms');
    rest.stop('Engine');
    await run('100ms');
    expect(car).not.toHaveSent(0x100, { from: '15ms' });
    expect(car).toHaveSentPeriodically(0x200, '20ms');
    rest.resume('Engine');
    rest.resume('Engine');
    expect(valuesOf(await run('11ms', 'Engine'), 'Count')).toEqual([2, 3]);
  });

  test.each([
    ['its own node', (restbus, app) => ({ car: { app, restbus }, ecu: {} })],
    ['a later node', (restbus, app) => ({ car: { restbus }, ecu: { app } })],
    ['an earlier node', (restbus, app) => ({ ecu: { app }, car: { restbus } })],
  ])('an app of %s steers it as it starts', async (_, nodesOf) => {
    const app = (__, { nodes }) => {
      restbusOf(nodes.car).set('Engine', { Rpm: 5 });
    };
    const { network, car } = await testNetwork(nodesOf({}, app), {
      dbc: file(),
      failureLogs: false,
    });
    await network.run({ for: '9ms' });
    expect(car).toHaveSent({ message: 'Engine', signals: { Rpm: 5 } });
  });
});

describe('counters and checksums', () => {
  test.each([
    [['Count'], 'Engine', [...Array(15).keys(), 0]],
    [['Count'], 'Lamps', [0, 1, 2, 3, 0]],
    [{ 'Engine.Count': { min: 1, max: 5, step: 2 }, Count: null }, 'Engine', [1, 3, 5, 2, 4, 1]],
  ])('%j counts in %s', async (counters, message, counts) => {
    const { run } = await open({ counters });
    expect(valuesOf(await run('160ms', message), 'Count').slice(0, counts.length)).toEqual(counts);
  });

  test('checkProtection finds a frozen counter and a spoiled checksum, and nothing else', async () => {
    const { rest, run, ecu } = await open(PROTECTION);
    const found = [];
    ecu.received$
      .pipe(checkProtection(dbc, { ...PROTECTION, counters: ['Count', 'Engine.Count'] }))
      .subscribe((violation) => found.push(violation));
    await run('205ms');
    expect(found).toEqual([]);
    rest.freezeCounter('Engine');
    await run('10ms');
    rest.freezeCounter('Engine', false);
    rest.spoilChecksum('Engine');
    await run('10ms');
    rest.spoilChecksum('Engine', false);
    await run('200ms');
    expect(found).toMatchObject([
      { kind: 'counter', message: 'Engine', signal: 'Count', expected: 6, found: 5 },
      { kind: 'checksum', message: 'Engine', signal: 'Crc', found: found[1].expected ^ 1 },
    ]);
  });

  test('checkProtection keeps channels and subscribers apart, and reports short frames', () => {
    const lines = ['a 300#00', 'b 300#02', 'a 300#01', 'b 300#R', 'a 7FF#', 'b 300#00', 'a 100#00'];
    const entries = lines.map((line, time) => ({
      time,
      channel: line[0],
      frame: parseFrame(line.slice(2)),
    }));
    const violations = from(entries).pipe(checkProtection(dbc, PROTECTION));
    for (let round = 0; round < 2; round++) {
      const found = [];
      violations.subscribe((violation) => found.push(violation));
      expect(found).toMatchObject([
        { time: 5, channel: 'b', kind: 'counter', expected: 3, found: 0 },
        { time: 6, channel: 'a', kind: 'short', expected: 4, found: 1 },
      ]);
    }
    expect(() => checkProtection(dbc, {})).toThrow('needs counters or checksums');
  });
});

describe('warnings', () => {
  test('a bus that cannot carry the load', async () => {
    const { warnings, run } = await open({}, { bitrate: 10_000 });
    expect(warnings).toEqual([
      expect.stringMatching(
        /^the rest-bus of car: its messages need 1\d\d % of a bus at 10000 bit/,
      ),
    ]);
    await run('2s');
    expect(warnings.slice(1)).toEqual([expect.stringContaining('it drops frames')]);
  });

  test.each(['50us', '5ms'])('none for closing after %s', async (span) => {
    const { warnings, run, network } = await open();
    await run(span);
    await network.close();
    await new Promise((resolve) => setImmediate(resolve));
    expect(warnings).toEqual([]);
  });
});

test.each([
  [{ except: ['MyEcy'] }, /\.except: the DBC has no sender "MyEcy".*MyEcu/],
  [{ except: ['MyEcu'], only: ['Body'] }, /: it takes except or only/],
  [{ only: [] }, /: .*no message with a GenMsgCycleTime/],
  [{ exept: [] }, /.*exept/],
  [{ signals: { Rmp: 1 } }, /\.signals\.Rmp: .*no signal "Rmp"/],
  [{ signals: { Engine: { Rpm: 9000 } } }, /\.signals\.Engine\.Rpm: .*out of range/],
  [{ signals: { Engine: { Rpm: null } } }, /\.signals\.Engine\.Rpm: .*must be a number/],
  [{ signals: { Page: 'x' } }, /\.signals\.Page: .*must be a number/],
  [{ signals: [1] }, /\.signals: must be values by signal/],
  [{ every: { Engine: 10 } }, /\.every\.Engine: must be a duration with a unit/],
  [{ every: { Engine: '0ms' } }, /\.every\.Engine: .*longer than 0/],
  [
    { only: ['Body'], every: { Engine: '1s' } },
    /\.every\.Engine: the sender of Engine is left out/,
  ],
  [{ counters: ['Cont'] }, /\.counters: .*no signal "Cont"/],
  [{ counters: { Count: { max: 4 } } }, /\.counters\.Count: .*max <= 3/],
  [{ counters: { Count: 3 } }, /\.counters\.Count: /],
  [{ counters: ['Page'] }, /: Cells.Page selects the pages/],
  [{ checksums: { Crc: 'crc9' } }, /\.checksums\.Crc: .*one of sum, xor/],
  [{ checksums: { Crc: 8 } }, /\.checksums\.Crc: /],
  [{ checksums: { Crc: 'e2e-p1' } }, /\.checksums\.Crc: .*a dataId of 16 bits/],
  [{ checksums: { Crc: { kind: 'e2e-p2', dataId: [1, 2] } } }, /\.checksums\.Crc: .*list of 16/],
  [{ checksums: { Crc: { kind: 'xor', dataId: 1 } } }, /\.checksums\.Crc: .*no dataId/],
  [{ counters: ['Crc'], checksums: { Crc: 'xor' } }, /\.checksums\.Crc: .*a counter already/],
])('%j is refused with its place', async (restbus, message) => {
  await expect(open(restbus)).rejects.toThrow(new RegExp(`nodes\\.car\\.restbus${message.source}`));
});

test('it needs a DBC', async () => {
  await expect(open({}, { dbc: undefined })).rejects.toThrow('nodes.car.restbus: needs a DBC file');
});

test('a recorded run verifies and reruns', async () => {
  const record = scratch()('run.canlog');
  const config = (Rpm) => ({
    dbc: file(),
    nodes: { car: { restbus: { ...PROTECTION, signals: { Rpm } } }, ecu: {} },
  });
  const network = await openNetwork({ ...config(1), clock: 'virtual', record });
  const { frames } = await network.run({ for: '199ms' });
  await network.close();
  expect(await verifyLog(record)).toMatchObject({ ok: true });
  expect(await rerunLog(record, config(1))).toMatchObject({ ok: true, frames });
  expect(await rerunLog(record, config(2))).toMatchObject({ ok: false });
});

test('it runs on the real clock', async () => {
  const { run } = await open({ only: ['Motor'], ...PROTECTION }, { clock: 'real' });
  const counts = valuesOf(await run('100ms'), 'Count');
  expect(counts.length).toBeGreaterThan(1);
  expect(counts).toEqual(counts.map((_, place) => (counts[0] + place) % 15));
});
