import { virtualNetwork } from '@canloom/testing';
import { testNetwork } from '@canloom/testing/vitest';
import { parseDbc } from 'canloom';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';

const DBC = `BS_:
BU_: car
BO_ 256 Engine: 4 car
 SG_ Rpm : 0|16@1+ (1,0) [0|8000] "" car
 SG_ Load : 16|8@1+ (0.1,0) [0|0] "" car
 SG_ Gear : 24|8@1+ (1,0) [0|0] "" car
BO_ 512 Cells: 2 car
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" car
 SG_ First m0 : 8|8@1+ (1,0) [0|0] "" car
 SG_ Second m1 : 8|8@1+ (1,0) [0|0] "" car
BO_ 768 Door: 1 car
BO_ 2364539904 Eec1: 8 car
 SG_ Speed : 24|16@1+ (0.125,0) [0|0] "" car
BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN","reserved","J1939PG";
BA_ "VFrameFormat" BO_ 2364539904 3;
VAL_ 256 Gear 0 "Park" 1 "Drive" ;
`;
const file = (text = DBC) => scratch({ 'car.dbc': text })('car.dbc');
const engine = (signals) => ({ message: 'Engine', signals });

async function drive() {
  const send = [
    { frame: '100#E8030301', every: '10ms', count: 20 },
    { frame: '100#D0070301', after: '200ms' },
    { frame: '200#0107', after: '5ms' },
    { frame: '18F00417#000000401F000000', after: '6ms' },
  ];
  const opened = await testNetwork({ car: { send }, dash: {} }, { dbc: file() });
  await opened.network.run();
  return opened;
}

test.each([
  [{ message: 'Engine' }, true],
  [engine({ Rpm: 1000 }), true],
  [engine({ Rpm: 2000, Gear: 'Drive' }), true],
  [engine({ Load: 0.3 }), true],
  [engine({ Load: 0.34 }), true],
  [engine({ Rpm: (rpm) => rpm > 1999 }), true],
  [{ message: 'Cells', signals: { Second: 7 } }, true],
  [{ message: 'Eec1', signals: { Speed: 1000 } }, true],
  [{ message: parseDbc(DBC).message('Engine'), signals: { Gear: 1 } }, true],
  [parseDbc(DBC).message('Engine'), true],
  [{ message: 'Door' }, false],
  [engine({ Load: 0.36 }), false],
  [engine({ Rpm: 1000, Gear: 'Park' }), false],
  [engine({ Rpm: 9000 }), false],
  [engine({ Rpm: (rpm) => rpm > 2000 }), false],
  [{ message: 'Cells', signals: { First: 7 } }, false],
  [{ message: 'Cells', signals: { First: () => true } }, false],
])('pattern %# matches as it should', async (pattern, matches) => {
  const { car, dash } = await drive();
  (matches ? expect(car) : expect(car).not).toHaveSent(pattern);
  (matches ? expect(dash) : expect(dash).not).toHaveReceived(pattern);
});

test('a message may be periodic, or what another frame follows', async () => {
  const { car } = await drive();
  expect(car).toHaveSentPeriodically(engine({ Gear: 'Drive' }), '10ms');
  expect(car).toHaveSent(0x100, { after: { message: 'Cells', signals: { Page: 1 } }, times: 20 });
});

test('a failure shows each value once, with the signals that were asked for first', async () => {
  const { car } = await drive();
  expect(() => expect(car).toHaveSent(engine({ Gear: 'Park', Rpm: 1000 }))).toThrow(
    new RegExp(
      String.raw`^expected car to have sent Engine with Gear=Park, Rpm=1000

It sent 21 of that message, but with other values. The first with each:
 +\d+us  100#E8030301  Engine Gear=1 \(Drive\) Rpm=1000 Load=0.3
 +200.\d+ms  100#D0070301  Engine Gear=1 \(Drive\) Rpm=2000 Load=0.3$`,
    ),
  );
});

test.each([{ message: 'Door' }, 0x300, '200#00'])(
  'a failure of %j shows signals',
  async (pattern) => {
    const { dash } = await drive();
    expect(() => expect(dash).toHaveReceived(pattern)).toThrow('200#0107  Cells Page=1 Second=7');
  },
);

test.each([
  [{ message: 'Engin' }, /no message "Engin".*Engine/],
  [engine({ Rmp: 1 }), 'Engine has no signal "Rmp"'],
  [engine({ Gear: 'Reverse' }), 'Engine.Gear has no label "Reverse"'],
  [engine({ Rpm: 65536 }), 'its 16 bits hold 0 to 65535'],
  [engine({ Rpm: undefined }), 'Engine.Rpm must be a number'],
  [engine([1]), 'values by name'],
  [{ message: 'Engine', signal: {} }, 'there is no option "signal"'],
  [{ signals: { Rpm: 1 } }, 'the message to look for is a name'],
])('%j is an error, under .not too', async (pattern, message) => {
  const { car } = await drive();
  expect(() => expect(car).not.toHaveSent(pattern)).toThrow(message);
});

test("a node's own DBC is used, and one without any says so", async () => {
  const dbc = { file: file(DBC.replace('Engine', 'Motor')) };
  const { network, car, dash } = await testNetwork({
    car: { dbc, send: ['100#01000000'] },
    dash: {},
  });
  await network.run();
  expect(car).toHaveSent({ message: 'Motor', signals: { Rpm: 1 } });
  expect(() => expect(dash).toHaveReceived({ message: 'Motor' })).toThrow('needs a DBC file');
});

test('a DBC that is missing is named with its key', async () => {
  await expect(virtualNetwork({ car: { dbc: scratch()('none.dbc') } })).rejects.toThrow(
    'nodes.car.dbc',
  );
});
