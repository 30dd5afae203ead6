import { expect, test } from 'vitest';
import { dataPath, withData } from '../../../test/support/outside.ts';
import { scratch } from '../../../test/support/scratch.ts';
import { truck } from '../../../test/support/truck.ts';
import { canloom, jsonLines } from './command.ts';

const onTruck = (command, dbc, ...flags) =>
  canloom(truck()(), command, 'truck.log', '--dbc', dbc, ...flags);

test('decode matches by PGN, gives the source, leaves out what is not available, and reports a loss', async () => {
  const { stdout, stderr } = await onTruck('decode', 'truck.dbc', '--protocol', 'j1939', '--json');
  expect(
    jsonLines(stdout).map(({ id, pgn, source, signals, unavailable }) => [
      id,
      pgn,
      source,
      signals,
      unavailable,
    ]),
  ).toEqual([
    [0x0cf00400, 61444, 0, { Rpm: 1000 }, undefined],
    [0x18f00401, 61444, 1, {}, ['Rpm']],
    [0x18f00401, 61444, 1, { Rpm: 2000 }, undefined],
    [0x1cfee300, 65251, 0, { Top: 0x1234 }, undefined],
    [0x0cf00400, 61444, 0, { Rpm: 1000 }, undefined],
  ]);
  expect(stderr).toMatch(/^[^\n]*a message is lost: [^\n]*65251[^\n]*\n$/);
  expect((await onTruck('decode', 'said.dbc', '--json')).stdout).toBe(stdout);
  expect((await onTruck('decode', 'said.dbc')).stdout).toContain(
    '(1.010000) can0 18F00401 Engine  Rpm=n/a\n',
  );
  expect((await onTruck('decode', 'said.dbc', '--csv')).stdout).toContain(
    '1.010000,can0,0x18F00401,Engine,Rpm,,rpm,n/a\n',
  );
});

test('decode and view name the protocol that would help', async () => {
  expect((await onTruck('decode', 'truck.dbc')).stderr).toMatch(
    /9 of 9 frames not decoded.*--protocol j1939/,
  );
  expect((await onTruck('view', 'truck.dbc', '-o', 'a.html')).stderr).toContain('--protocol j1939');
});

test('the monitor has a row for each source and for a transfer, and counts losses', async () => {
  const { stdout } = await onTruck('monitor', 'truck.dbc', '--protocol', 'j1939');
  expect(stdout).toMatch(/0CF00400 +Engine.*\n +Rpm[ .]+1000 rpm/);
  expect(stdout).toMatch(/18F00401 +Engine.*\n +Rpm[ .]+2000 rpm/);
  expect(stdout).toMatch(/1CFEE300 +Limits.*\n +Top[ .]+4660/);
  expect(stdout).toContain('1 long message did not come whole');
});

async function recorded(name, message, ...flags) {
  const [log, dbc] = ['expected.log', 'dbc'].map((ending) => dataPath(`mf4/${name}.${ending}`));
  const { stdout } = await canloom('.', 'decode', log, '--dbc', dbc, '--json', ...flags);
  return jsonLines(stdout).filter((line) => line.message === message);
}

withData('the recordings of a truck, a boat and a car decode', async () => {
  const engine = await recorded('j1939-tp', 'EC1', '--protocol', 'j1939');
  expect([engine.length, engine[0].pgn, engine[0].signals.EngineSpeedAtPoint5]).toEqual([
    13, 65251, 1566.5,
  ]);
  const positions = await recorded('nmea', 'gnssPositionData');
  expect([positions.length, positions[0].pgn]).toEqual([60, 129029]);
  expect(positions[0].signals).toMatchObject({
    latitude: expect.closeTo(42.66101, 7),
    longitude: expect.closeTo(-81.2127566, 7),
  });
  const battery = await recorded('kona-uds', 'Battery', '--protocol', 'isotp');
  const charges = Object.entries(battery[0].signals).filter(([name]) => /charge|soc/i.test(name));
  expect([battery.length, charges[0][1]]).toEqual([120, 50]);
});

const WORKSHOP = `(1.000000) can0 123#0210030000000000
(1.100000) can0 7E0#0322F190
(1.110000) can0 7E8#037F2278
(1.200000) can0 7E8#100962F19043414E
(1.201000) can0 7E0#300000
(1.202000) can0 7E8#214C4F4F
(3.000000) can0 241#021003
(3.010000) can0 641#025003
(4.000000) can0 7E8#100962F19043414E
`;
const diag = (...flags) => canloom(scratch({ 'a.log': WORKSHOP })(), 'diag', 'a.log', ...flags);

test('diag finds conversations on any id, names services and refusals, and reports a loss', async () => {
  const { stdout, stderr } = await diag('--json');
  expect(jsonLines(stdout).map(({ id, kind, service, data }) => [id, kind, service, data])).toEqual(
    [
      [0x7e0, 'request', 0x22, '22F190'],
      [0x7e8, 'negative', 0x22, '7F2278'],
      [0x7e8, 'response', 0x22, '62F19043414E4C4F4F'],
      [0x241, 'request', 0x10, '1003'],
      [0x641, 'response', 0x10, '5003'],
    ],
  );
  expect(stderr).toContain('7E8 a message is lost');
  expect((await diag()).stdout).toMatch(
    /7E8 negative readDataByIdentifier: \w*[rR]esponsePending {2}7F2278\n.*readDataByIdentifier "CANLOO"/,
  );
});

test('diag takes ids, and says when it finds nothing', async () => {
  expect(
    jsonLines((await diag('--json', '--id', '100-200,641')).stdout).map(({ id }) => id),
  ).toEqual([0x123, 0x641]);
  expect((await diag('--id', '5')).stderr).toContain(
    'in 9 frames, no diagnostic message on those ids',
  );
  expect(await diag('--id', '7EG')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Give ids in hex'),
  });
});
