import { describeTransport, testNetwork } from '@canloom/testing/vitest';
import { openNetwork, verifyLog } from 'canloom';
import { describe, expect, test } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.js';
import { PYTHON, withPythonCan, withSocat } from '../../../test/support/outside.js';
import { afterReset, rawPort, serialCable, soon, start } from '../../../test/support/peers.js';
import { scratch } from '../../../test/support/scratch.js';
import { AdapterClock } from '../src/slcan/adapter-clock.js';

const isFrame = (line) => /^[trdb]/i.test(line);
/** Just enough to be opened. The firmwares' quirks are in slcan-firmwares.test.ts. */
const ANSWERS = {
  lawicel: (line) => (isFrame(line) ? '' : ({ V: 'V1013\r', C: '\x07' }[line] ?? '\r')),
  canable: (line) => (line === 'V' ? 'b158aa7 github.com/normaldotcom/canable2.git\r' : ''),
  weact: (line) => (line === 'V' ? 'WeAct Studio V1.0.0.0\r' : '\r'),
};

async function open(
  query = '',
  { answer = ANSWERS[/dialect=(\w+)/.exec(query)?.[1]], node = {}, ...config } = {},
) {
  const cable = await serialCable();
  const adapter = rawPort(cable.far, answer);
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const opened = await testNetwork(
    { a: node },
    { clock: 'real', transport: `slcan:${cable.near}?${query}`, onWarning, ...config },
  );
  return { ...opened, cable, adapter, warnings, received: collect(opened.a.received$, textOf) };
}

describeTransport('slcan', async (context) => {
  withSocat.check(context);
  const { near, far } = await serialCable();
  return { transport: `slcan:${near}`, peer: { type: 'slcan', address: far, baud: 2_000_000 } };
});

describe('what is sent to an adapter', () => {
  const listenOnly = { controller: { hw: { mode: 'listen-only' } } };
  for (const [query, settings, commands] of [
    ['', {}, 'S6 O C'],
    ['', { bitrate: 10_000 }, 'S0 O C'],
    ['', { bitrate: 1_000_000 }, 'S8 O C'],
    ['dialect=lawicel&timestamps=true', { bitrate: 800_000 }, 'V S7 Z1 O C'],
    ['dialect=lawicel', { node: listenOnly }, 'V S6 L C'],
    ['dialect=canable&baud=115200', { dataBitrate: 5_000_000 }, 'V S6 Y5 M0 O C'],
    ['dialect=weact', { node: listenOnly }, 'V S6 Y2 M1 O C'],
    ['dialect=weact', { bitrate: 250_000, dataBitrate: 3_000_000 }, 'V S5 Y3 M0 O C'],
  ]) {
    withSocat(`with "${query}" and ${JSON.stringify(settings)} is ${commands}`, async () => {
      const { network, adapter } = await open(query, settings);
      await network.run();
      await network.close();
      await soon(() => expect(afterReset(adapter)).toBe(commands));
    });
  }

  withSocat(
    'follows the driver: closed while it is stopped, and at the rate that it sets',
    async () => {
      const { network, a, adapter } = await open();
      await network.run();
      a.disable();
      await network.run();
      a.setSpeed(125_000);
      a.enable();
      await a.send('1ABCDEF0##1AA');
      await soon(() => expect(afterReset(adapter)).toBe('S6 O C S4 O B1ABCDEF01AA'));
    },
  );

  withSocat(
    'is the normal mode if only some nodes listen only, in whatever order they start and stop',
    async () => {
      const { near, far } = await serialCable();
      const adapter = rawPort(far);
      const nodes = { first: listenOnly, a: {}, last: listenOnly };
      const { network } = await testNetwork(nodes, { clock: 'real', transport: `slcan:${near}` });
      await network.run();
      await network.close();
      await soon(() => expect(afterReset(adapter)).toBe('S6 O C'));
    },
  );

  withSocat('does not open it if it cannot listen only as asked', async () => {
    const { network, adapter } = await open('', { node: listenOnly, onError() {} });
    await expect(network.run()).rejects.toThrow('name the dialect');
    expect(adapter.lines).not.toContain('O');
  });
});

test.each([
  ['slcan:/no/such/port', {}, 'cannot open /no/such/port: there is no such port'],
  ['slcan', {}, 'transport.address: is missing: it must be a serial port'],
  [
    'slcan:x?dialect=peak',
    {},
    'transport.dialect: must be one of generic, lawicel, canable, weact',
  ],
  ['slcan:x?openDelay=2h', {}, 'transport.openDelay: must be 60s at most'],
  ['slcan:x?baud=fast', {}, 'transport.baud: must be a whole number'],
  [
    'slcan:x',
    { bitrate: 800_000 },
    'no nominal bit rate of 800000: its command S7 means 800 kbit/s to a Lawicel, 750',
  ],
  ['slcan:x?dialect=weact', { bitrate: 750_000 }, 'S7 means'],
  ['slcan:x', { bitrate: 33_333 }, 'it has 10000, 20000'],
  [
    'slcan:x?dialect=canable',
    { dataBitrate: 4_000_000 },
    'no data bit rate of 4000000: it has 2000000, 5000000',
  ],
  ['slcan:x?timestamps=1', {}, 'only the lawicel dialect'],
  ['slcan:x', { clock: 'virtual' }, 'cannot run in virtual time'],
  ['socketcan', {}, 'transport.address: is missing: it must be the name of an interface'],
])('%s with %j is refused', async (transport, config, message) => {
  await expect(openNetwork({ transport, nodes: { a: {} }, ...config })).rejects.toThrow(message);
});

withSocat('a port that is in use is refused by name', async () => {
  const { cable } = await open();
  await expect(openNetwork({ transport: `slcan:${cable.near}`, nodes: { a: {} } })).rejects.toThrow(
    'another program has it open',
  );
});

withSocat(
  "a bad line is counted, a peer's commands and answers are passed over, and reading goes on",
  async () => {
    const { network, adapter, received } = await open();
    for (const part of [
      'C\rS6\r\rO\rO\rt1232A',
      'ABB\rt4',
      '560\rt1238AABt4561FF\r',
      '\x07t0010\rz\rt0020\rZ\r\r',
    ]) {
      adapter.write(part);
      await network.clock.sleep('5ms');
    }
    await soon(() => expect(received).toEqual(['123#AABB', '456#', '001#', '002#']));
    expect(network.summary().nodes.a.lost).toBe(1);
  },
);

describe("an adapter's timestamps", () => {
  withSocat('space its frames, though nobody asked for them and they wrap', async () => {
    const { network, a, adapter } = await open();
    const ticks = collect(a.received$, ({ timestamp }) => timestamp);
    await network.clock.sleep('100ms');
    adapter.write('t1231AAEA5F\rt1231BB0027\r');
    await soon(() => expect(ticks).toHaveLength(2));
    expect(ticks[1] - ticks[0]).toBeCloseTo(40_000, -1.5);
  });

  test('that step back a little are no wrap', () => {
    const times = new AdapterClock().convert([4096, 4101, 4100, 4102], 1006e6);
    expect(times.map((ns) => Math.round(ns / 1e6))).toEqual([1000, 1005, 1004, 1006]);
  });

  test('follow the quickest delivery, also over a silence of minutes', () => {
    const clock = new AdapterClock();
    const convert = (stampMs, arrivalMs) =>
      Math.round(clock.convert([stampMs], arrivalMs * 1e6)[0] / 1e6);
    expect([
      convert(100, 1005),
      convert(110, 1011),
      convert(120, 1090),
      convert(130, 121_090),
    ]).toEqual([1005, 1011, 1021, 121_043]);
  });
});

describe('an adapter that answers', () => {
  withSocat('decides each frame, with several in flight', async () => {
    const { a, adapter } = await open('dialect=lawicel');
    const sends = ['001#', '002#', '003#'].map((frame) => a.send(frame));
    await soon(() => expect(adapter.lines.filter(isFrame)).toHaveLength(3));
    expect(a.state.transfers).toHaveLength(3);
    adapter.write('z\r\x07z\r');
    expect((await Promise.allSettled(sends)).map(({ reason }) => reason?.status)).toEqual([
      undefined,
      'TxFailed',
      undefined,
    ]);
  });

  withSocat('late does not decide a later frame by it', async () => {
    const { a, adapter } = await open('dialect=lawicel&sendTimeout=2s');
    await expect(a.send('001#')).rejects.toMatchObject({ transferStatus: 'Timeout' });
    const refused = a.send('002#');
    await soon(() => expect(adapter.lines).toContain('t0020'));
    adapter.write('z\r\x07');
    await expect(refused).rejects.toMatchObject({ transferStatus: 'Error' });
  });

  withSocat('in time is believed, though the process stalls past the timeout', async () => {
    const { a, adapter } = await open('dialect=lawicel&sendTimeout=2s');
    const sent = a.send('001#');
    await soon(() => expect(adapter.lines).toContain('t0010'));
    adapter.write('z\r');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2200);
    await expect(sent).resolves.toMatchObject({ cause: null });
  });
});

describe('backpressure', () => {
  withSocat('a port that is not read holds the sender back, and loses nothing', async () => {
    const { network, a, adapter } = await open('dialect=canable', {
      bitrate: 1_000_000,
      dataBitrate: 5_000_000,
    });
    const frames = Array.from({ length: 3000 }, (_, index) => ({
      id: index % 0x800,
      fd: true,
      brs: true,
      data: new Uint8Array(64),
    }));
    adapter.stream.pause();
    const sends = Promise.all(frames.map((frame) => a.send(frame)));
    await network.clock.sleep('1200ms');
    // A frame that comes in while a write waits must not make the port forget that write.
    adapter.write('t1230\r');
    await network.clock.sleep('50ms');
    expect(network.summary().nodes.a).toMatchObject({
      sent: expect.toSatisfy((sent) => sent < 3000),
      failed: 0,
    });
    adapter.stream.resume();
    await sends;
    await soon(() =>
      expect(adapter.lines.filter(isFrame).map((line) => parseInt(line.slice(1, 4), 16))).toEqual(
        frames.map(({ id }) => id),
      ),
    );
  });

  withSocat('frames go no faster than the bus can carry them', async () => {
    const { a } = await open('', { bitrate: 50_000 });
    const completions = await Promise.all(Array.from({ length: 51 }, () => a.send('555#')));
    expect(completions.at(-1).time).toBeGreaterThanOrEqual(50 * 48 * 20_000 - 2e6);
  });
});

withSocat(
  'unplugging is an event; after replugging the adapter is set up again, and nothing stale is sent',
  async () => {
    const record = scratch()('a.canlog');
    const { network, a, cable, received } = await open('', { record });
    const links = collect(network.links$, ({ state }) => state);
    await cable.unplug();
    await soon(() => expect(links).toEqual(['down']));
    await expect(a.send('001#')).rejects.toThrow('the interface is down or unplugged');
    await cable.plug();
    const adapter = rawPort(cable.far);
    await soon(() => expect(links).toEqual(['down', 'up']));
    await a.send('002#');
    adapter.write('t0030\r');
    await soon(() => expect([afterReset(adapter), received]).toEqual(['S6 O t0020', ['003#']]));
    await network.close();
    expect(await verifyLog(record)).toMatchObject({ ok: true, frames: 2 });
  },
);

withPythonCan("python-can's slcan client answers each frame that we send", async (context) => {
  withSocat.check(context);
  const { near, far } = await serialCable();
  const script = `
import can, sys
bus = can.Bus(sys.argv[1], interface="slcan", bitrate=500000, sleep_after_open=0)
print("ready", flush=True)
for message in bus:
    message.arbitration_id += 1
    bus.send(message)`;
  const python = start(PYTHON, '-c', script, far);
  await soon(() => expect(python.output).toContain('ready'));
  const { network, a } = await testNetwork(['a'], { clock: 'real', transport: `slcan:${near}` });
  const received = collect(a.received$, textOf);
  for (const frame of ['100#', '100#0102030405060708', '1ABCDEF0#FF', '100#R3', '00000100#R'])
    await a.send(frame);
  await soon(() =>
    expect(received).toEqual([
      '101#',
      '101#0102030405060708',
      '1ABCDEF1#FF',
      '101#R3',
      '00000101#R',
    ]),
  );
  expect(network.summary().nodes.a.lost).toBe(0);
});
