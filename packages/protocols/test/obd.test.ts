import { testNetwork } from '@canloom/testing/vitest';
import { openObd, serveUds } from 'canloom';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.js';
import { decodeObdValue, encodeObdValue } from '../src/diagnostics/obd-values.js';

const VIN = 'CANLOOM0000000001';

/** A scan tool, and an ECU for each table, from 0x7E8 up. */
async function bench(tables = [], options = {}) {
  const { network, tool, car } = await testNetwork(['tool', 'car']);
  for (const [place, table] of [...tables.entries()].reverse())
    serveUds(car, { txId: 0x7e8 + place, rxId: 0x7e0 + place }, table);
  return {
    car,
    obd: openObd(tool, options),
    requests: collect(car.received$, textOf),
    responses: collect(tool.received$, textOf),
    play(...script) {
      for (const [ms, text] of script) car.clock.schedule(() => void car.send(text), ms);
    },
    async finish(call) {
      await network.run({ until: call.catch(() => undefined) });
      return call;
    },
  };
}

/** The PID and its bytes, worked out from the formulas of SAE J1979. */
const VECTORS = [
  ['engineLoad', '04FF', 100, '%'],
  ['coolantTemperature', '057B', 83, '°C'],
  ['shortTermFuelTrim', '0600', -100, '%'],
  ['longTermFuelTrim', '07FF', 99.21875, '%'],
  ['fuelPressure', '0AFF', 765, 'kPa'],
  ['intakePressure', '0B65', 101, 'kPa'],
  ['engineSpeed', '0C1AF9', 1726.25, 'rpm'],
  ['vehicleSpeed', '0D58', 88, 'km/h'],
  ['timingAdvance', '0EFF', 63.5, '°'],
  ['intakeTemperature', '0F00', -40, '°C'],
  ['airFlow', '1004D2', 12.34, 'g/s'],
  ['throttlePosition', '1133', 20, '%'],
  ['runTime', '1F0102', 258, 's'],
  ['distanceWithLampOn', '21FFFF', 65_535, 'km'],
  ['fuelLevel', '2F80', 50.196078, '%'],
  ['warmUpsSinceCleared', '3005', 5, ''],
  ['distanceSinceCleared', '310403', 1027, 'km'],
  ['barometricPressure', '3363', 99, 'kPa'],
  ['moduleVoltage', '423138', 12.6, 'V'],
  ['ambientTemperature', '4621', -7, '°C'],
  ['acceleratorPosition', '49CC', 80, '%'],
  ['batteryCharge', '5B99', 60, '%'],
  ['oilTemperature', '5CFF', 215, '°C'],
  ['fuelRate', '5E0102', 12.9, 'L/h'],
  ['odometer', 'A6FFFFFFFF', 429_496_729.5, 'km'],
] as const;

test.each(VECTORS)('%s as %s is %d %s', async (name, record, value, unit) => {
  const { obd, finish, requests, responses } = await bench([
    { obd: { values: { [name]: value } } },
  ]);
  expect(await finish(obd.read(name))).toEqual([{ id: 0x7e8, value, unit }]);
  expect(requests).toEqual([`7DF#0201${record.slice(0, 2)}AAAAAAAAAA`]);
  expect(responses).toEqual([`7E8#0${1 + record.length / 2}41${record.padEnd(12, 'A')}`]);
});

test('any bytes are encoded again as they were', () => {
  const anyBytes = fc.uint8Array({ minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(fc.constantFrom(...VECTORS), anyBytes, ([name, record], bytes) => {
      const data = bytes.subarray(0, record.length / 2 - 1);
      expect(encodeObdValue(name, decodeObdValue(name, data).value)).toEqual([...data]);
    }),
    { seed: 1979, numRuns: 2000 },
  );
});

test.each([
  [{ vehicleSpeed: 256 }, 'vehicleSpeed is from 0 to 255, not 256'],
  [{ oilTemperature: -41 }, 'from -40 to 215'],
  [{ warp: 9 }, 'no OBD value is named'],
])('an ECU cannot have %j', async (values, problem) => {
  await expect(bench([{ obd: { values } }])).rejects.toThrow(problem);
});

test("reads the VIN, with flow control on the ECU's own id", async () => {
  const { obd, finish, requests, responses } = await bench([{ obd: {} }, { obd: { vin: VIN } }]);
  expect(await finish(obd.readVin())).toBe(VIN);
  expect(requests).toEqual(['7DF#020902AAAAAAAAAA', '7E1#300000AAAAAAAAAA']);
  expect(responses).toEqual([
    '7E9#101449020143414E',
    '7E9#214C4F4F4D303030',
    '7E9#2230303030303031',
  ]);
});

test('reads the VIN with 29-bit ids', async () => {
  const { car, obd, finish, requests } = await bench([], { txId: 0x18db33f1 });
  serveUds(car, { txId: 0x18daf110, rxId: 0x18da10f1 }, { obd: { vin: VIN } });
  expect(await finish(obd.readVin())).toBe(VIN);
  expect(requests).toEqual(['18DB33F1#020902AAAAAAAAAA', '18DA10F1#300000AAAAAAAAAA']);
});

test('lists what any ECU supports, and reads a value from each that has it', async () => {
  let speed = 1;
  const { obd, finish } = await bench([
    { obd: { values: { vehicleSpeed: () => speed, odometer: 1 } } },
    { obd: { values: { runTime: 1, distanceWithLampOn: 1 } } },
    { obd: { values: { vehicleSpeed: 51 } } },
  ]);
  const names = ['vehicleSpeed', 'runTime', 'distanceWithLampOn', 'odometer'];
  expect(await finish(obd.supported())).toEqual(names);
  speed = 50;
  expect(await finish(obd.read('vehicleSpeed'))).toMatchObject([
    { id: 0x7e8, value: 50 },
    { id: 0x7ea, value: 51 },
  ]);
  await expect(finish(obd.read('fuelRate'))).rejects.toMatchObject({ reason: 'timeout' });
});

test("reads each ECU's trouble codes by kind, and clears them", async () => {
  const tables = [{ P0301: 8, 'C1234-1A': 12, B3ABC: 8, P0420: 4 }, { U0100: 8 }].map((codes) => ({
    obd: {},
    troubleCodes: new Map(Object.entries(codes)),
  }));
  const { obd, finish, responses } = await bench(tables);
  const read = async (kind?) =>
    (await finish(obd.readTroubleCodes(kind))).map(({ id, code }) => `${id.toString(16)} ${code}`);
  expect(await read()).toEqual(['7e8 P0301', '7e8 C1234', '7e8 B3ABC', '7e9 U0100']);
  expect(responses).toContain('7E8#1008430303015234');
  expect([await read('pending'), await read('permanent')]).toEqual([
    ['7e8 C1234', '7e8 P0420'],
    [],
  ]);
  await finish(obd.clearTroubleCodes());
  expect([await read(), tables[1].troubleCodes.size]).toEqual([[], 0]);
  await expect(read('old')).rejects.toThrow('stored, pending or permanent');
});

test('waits for an ECU that is pending, and leaves out one that refuses', async () => {
  const { obd, finish, play } = await bench();
  play([1, '7E8#037F0178'], [2, '7E9#03410D02'], [3, '7EA#037F0122'], [3000, '7E8#03410D01']);
  expect(await finish(obd.read('vehicleSpeed'))).toMatchObject([{ value: 1 }, { value: 2 }]);
});

test('waits for the long answers that began within P2', async () => {
  const { obd, finish, play } = await bench();
  play([140, '7E8#1008430300010002'], [141, '7E9#1008430300040005']);
  play([300, '7E9#210006'], [600, '7E8#210003']);
  const codes = (await finish(obd.readTroubleCodes())).map(({ code }) => code);
  expect(codes).toEqual(['P0001', 'P0002', 'P0003', 'P0004', 'P0005', 'P0006']);
});

test.each([
  ['read', ['engineSpeed'], '7E8#037F0122', 'conditionsNotCorrect'],
  ['read', ['engineSpeed'], '7E8#03410C1A', 'malformed'],
  ['readTroubleCodes', [], '7E8#0443020301', 'malformed'],
  ['readTroubleCodes', [], '7E8#0143', 'malformed'],
])('%s %j that gets only %s fails as %s', async (name, args, frame, reason) => {
  const { obd, finish, play } = await bench();
  play([1, frame]);
  await expect(finish(obd[name](...args))).rejects.toMatchObject({ reason });
});
