import { testNetwork } from '@canloom/testing/vitest';
import { readFileSync } from 'node:fs';
import { BusFrame, loadConfig, openNetwork, verifyLog } from 'canloom';
import { interval } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { collect, textOf } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';

const nodes = { a: {} };
const node = (settings) => ({ nodes: { a: settings } });

test.each([
  [null, 'the config: must be an object with the keys nodes, transport'],
  [{}, 'nodes: is missing: it must be an object with a key for each name'],
  [{ nodes: {} }, 'nodes: must have 1 to 1024 names, not 0'],
  [{ nodes: ['a'] }, 'nodes: must be an object with a key for each name, not a list'],
  [{ nodes: { 'a\x1b': {} } }, 'nodes.a\\u001b: is not a usable name'],
  [JSON.parse('{"nodes":{"__proto__":{}}}'), 'nodes.__proto__: is not a usable name'],
  [{ nodes, bitrat: 1 }, 'bitrat: is unknown; the keys here are nodes, transport, bitrate'],
  [
    { nodes, bitrate: '500k' },
    'bitrate: must be a whole number of bit/s, such as 500000, not "500k"',
  ],
  [{ nodes, bitrate: 2_000_000 }, 'bitrate: 2000000 bit/s is above the nominal limit of 1000000'],
  [{ nodes, dataBitrate: 7_000_000 }, 'dataBitrate: the 200 MHz clock misses 7000000 bit/s'],
  [{ nodes, clock: 'fast' }, 'clock: must be one of real, virtual, auto, not "fast"'],
  [{ nodes, for: 10 }, 'for: must be a duration with its unit, such as "10ms", not 10'],
  [
    { nodes, transport: 'pigeon:coop' },
    'transport: no transport is named "pigeon": it must be one of memory, socketcan, slcan',
  ],
  [{ nodes, transport: 'vcan0' }, 'write socketcan:vcan0'],
  [{ nodes, transport: 'COM3' }, 'write slcan:COM3'],
  [{ nodes, transport: '/dev/ttyACM0' }, 'write slcan:/dev/ttyACM0'],
  [{ nodes, transport: 'memory?stepEveryBit=7' }, 'transport.stepEveryBit: must be true or false'],
  [
    { nodes, transport: 'memory?fast=1' },
    'transport.fast: is unknown; the keys here are loopDelay, stepEveryBit',
  ],
  [{ nodes, buses: { x: {}, y: {} } }, 'nodes.a.bus: is missing: it must be one of x, y'],
  [{ nodes, record: 'out.log' }, 'record: cannot be out.log: a recording is a .canlog file'],
  [{ nodes, plugins: ['./missing.js'] }, 'plugins[0]: there is no file'],
  [
    { nodes, plugins: [{ name: 'x', transports: { memory: { open() {} } } }] },
    'another plugin already has this name',
  ],
  [
    { nodes, plugins: [{ name: 'x', transports: { y: {} } }] },
    'plugins[0].transports.y: must be an object with the method open()',
  ],
  [node({ bus: 'x' }), 'nodes.a.bus: there is no bus "x": it must be one of can0'],
  [
    node({ txDescriptors: 33 }),
    'nodes.a.txDescriptors: must be a whole number from 1 to 32, not 33',
  ],
  [
    node({ controller: { hw: { maxRetransmissions: 256 } } }),
    'nodes.a.controller.hw.maxRetransmissions: must be a whole number from 0 to 255',
  ],
  [node({ controller: { hw: { mode: 'x' } } }), 'must be one of normal, loopback, listen-only'],
  [node({ send: '123#' }), 'nodes.a.send: must be a list of frames'],
  [node({ send: ['123#', '12#'] }), 'nodes.a.send[1].frame: "12#" is not a frame'],
  [
    node({ send: [{ frame: { id: 1, ext: true } }] }),
    'nodes.a.send[0].frame: a frame has no "ext"',
  ],
  [
    node({ send: [{ frame: '123#', every: '0ms' }] }),
    'nodes.a.send[0].every: must be longer than 0',
  ],
  [
    node({ send: [{ frame: '123#', every: 'often' }] }),
    'nodes.a.send[0].every: "often" is not a duration',
  ],
  [
    node({ play: { file: 'x.log', speed: 0 } }),
    'nodes.a.play.speed: must be a number above 0, or "max"',
  ],
])('%j is refused with its key', async (config, message) => {
  await expect(openNetwork(config)).rejects.toMatchObject({
    code: 'invalid-config',
    message: expect.stringContaining(message),
  });
});

describe('files', () => {
  const YAML =
    'nodes:\n  car:\n    play: logs/drive.log\n  ecu:\n    app: ./ecu.mjs\n  dash:\nrecord: out.canlog\nclock: virtual\n';

  test.each([
    ['UTF-8', Buffer.from(YAML)],
    ['UTF-8 with a BOM and CRLF', Buffer.from(`\ufeff${YAML.replaceAll('\n', '\r\n')}`)],
    ['UTF-16', Buffer.from(`\ufeff${YAML}`, 'utf16le')],
  ])('in %s have paths relative to themselves', async (_, bytes) => {
    const path = scratch({
      'net/net.yaml': bytes,
      'net/logs/drive.log': '(5.0) can0 100#01\n',
      'net/ecu.mjs': 'export default (ecu) => ecu.received$.subscribe(() => ecu.tx("200#"));',
    });
    const network = await openNetwork(path('net/net.yaml'));
    const frames = collect(network.frames$, textOf);
    await network.run();
    await network.close();
    expect(frames).toEqual(['100#01', '200#']);
    expect(await verifyLog(path('net/out.canlog'))).toMatchObject({ ok: true, frames: 2 });
  });

  test.each(
    [
      [
        'a.json',
        '{\n\t"nodes": {\n\t\t"a": { "sned": [] }\n\t}\n}',
        'a.json:3: nodes.a.sned: is unknown',
      ],
      ['a.json', '{\n"nodes": {"a": {}}\n"for": "1s"}', 'a.json:3: not valid JSON'],
      [
        'a.json',
        '{"nodes": {"a": {},\n"a": {}}}',
        'a.json:2: not valid JSON: Map keys must be unique',
      ],
      [
        'a.yaml',
        'nodes:\n  a:\n    send:\n      - 123#\n      - every: 1s',
        'a.yaml:5: nodes.a.send[1].frame: is missing',
      ],
      ['a.yaml', '# nothing', 'the config is empty'],
      ['a.yaml', Buffer.from('nodes:\n  tür:\n', 'latin1'), 'a.yaml:2: the text is not UTF-8'],
      ['a.yaml', `# ${'x'.repeat(2 ** 20)}`, 'at most 1 MiB'],
    ].map((row, index) => [index, ...row]),
  )('problem %d in %s is named with its line', async (_, name, content, message) => {
    await expect(loadConfig(scratch({ [name]: content })(name))).rejects.toThrow(message);
  });
});

test('a network that cannot open leaves an earlier recording alone', async () => {
  const path = scratch({
    'old.canlog': 'precious',
    'bad.log': 'nonsense\n',
    'bad.mjs': 'export default 1;',
  });
  const record = path('old.canlog');
  const cases = [
    [{ play: path('missing.log') }, 'no such file'],
    [{ play: path('bad.log') }, 'holds no readable frame'],
    [{ play: record }, 'a plays that file'],
    [{ app: path('bad.mjs') }, 'must have a default export'],
  ];
  for (const [settings, message] of cases) {
    await expect(openNetwork({ ...node(settings), record, onWarning() {} })).rejects.toThrow(
      message,
    );
  }
  expect(readFileSync(record, 'utf8')).toBe('precious');
});

describe('nodes', () => {
  const starts = (controller) => {
    const times = [];
    controller.events$.subscribe((event) => event.name === 'tx' && times.push(event.time / 1e6));
    return times;
  };

  test('send on a fixed grid, and late rather than not at all', async () => {
    const { network, a } = await testNetwork({
      a: { send: [{ frame: '123#', every: '10ms', count: 3, after: '5ms' }] },
      b: { send: [{ frame: '700#0102030405060708', every: '1us', count: 500 }] },
    });
    const times = starts(a);
    expect((await network.run()).nodes.b).toMatchObject({ sent: 500, failed: 0 });
    expect(times).toEqual([5, 15, 25]);
  });

  test.each([
    [{}, [0, 20, 20, 40]],
    [{ speed: 2 }, [0, 10, 10, 20]],
    [{ speed: 'max' }, [0, 0, 0, 0]],
    [{ channel: 'can1' }, [20]],
  ])(
    'play with %j from one origin, in file order where time steps back',
    async (settings, expected) => {
      const log =
        '(7.00) can0 300#\n(7.02) can1 200#\n(7.01) can0 100#\n(7.03) can0 20000004#00\n(7.04) can0 000#\n';
      const warnings = [];
      const play = { file: scratch({ 'a.log': log })('a.log'), ...settings };
      const { network, a } = await testNetwork(
        { a: { play }, b: {} },
        { onWarning: (message) => warnings.push(message) },
      );
      const times = starts(a);
      const frames = collect(network.frames$, textOf);
      await network.run();
      expect(times).toEqual(expected);
      expect(frames).toEqual(settings.channel ? ['200#'] : ['300#', '200#', '100#', '000#']);
      expect(warnings.join()).toMatch(
        settings.channel ? /^$/ : /left out 1 error frame.*played can0, can1 all on one bus/,
      );
    },
  );

  test('run apps, which are ended on close', async () => {
    const ended = [];
    const { network } = await testNetwork({
      a: {
        app:
          (controller, { nodes }) =>
          () =>
            ended.push(controller === nodes.a),
      },
      b: { app: async () => ({ unsubscribe: () => ended.push('b') }) },
      c: { app: (controller) => controller.send('123#', { at: 1e9 }) },
    });
    await network.run({ for: '1ms' });
    await network.close();
    expect(ended).toEqual(['b', true]);
  });

  test('fail the run when their app fails', async () => {
    const app = async (_, { clock }) => {
      await clock.sleep('1ms');
      throw new Error('boom');
    };
    const { network } = await testNetwork({
      ecu: { app },
      b: { send: [{ frame: '123#', every: '1ms' }] },
    });
    await expect(network.run()).rejects.toThrow(
      /the app of ecu failed: boom \(.*config.test.ts:\d+\)/,
    );
    await expect(openNetwork(node({ app: () => JSON.parse('x') }))).rejects.toMatchObject({
      code: 'app-failed',
    });
  });
});

test.each([
  [node({ send: [{ frame: '123#', every: '1s', count: 5 }] }), 'virtual'],
  [node({ send: [{ frame: '123#', every: '1s' }] }), 'real'],
  [{ ...node({ send: [{ frame: '123#', every: '1s' }] }), for: '1s' }, 'virtual'],
  [node({ app() {} }), 'real'],
  [{ nodes: { a: { app() {} }, b: { send: ['123#'] } } }, 'virtual'],
])('the auto clock of %j is %s', async (config, kind) => {
  expect((await testNetwork(config.nodes, { ...config, clock: 'auto' })).network.clock.kind).toBe(
    kind,
  );
});

test('on the auto clock, an endless app ends a minute after the traffic, with a warning', async () => {
  const warnings = [];
  const app = (_, { clock }) => interval(1000, clock).subscribe();
  const { network } = await testNetwork(
    { a: { app }, b: { send: ['123#'] } },
    { clock: 'auto', onWarning: (message) => warnings.push(message) },
  );
  expect((await network.run()).durationNs).toBe(60e9);
  expect(warnings).toEqual([expect.stringContaining('set its length with "for"')]);
});

test('frames of a config that the driver refuses are a warning, once', async () => {
  const warnings = [];
  const { network } = await testNetwork(
    { a: { fd: false, send: [{ frame: '123##0', count: 5 }] } },
    { onWarning: (message) => warnings.push(message) },
  );
  expect((await network.run()).nodes.a.failed).toBe(5);
  expect(warnings).toEqual(['a could not send 123##0: the node or its transport has no CAN FD']);
});

describe('a plugin', () => {
  /** Classic frames only, each there after a fixed delay, several at a time. */
  const delayLine = {
    options: z.strictObject({ address: z.string(), delayUs: z.coerce.number() }),
    open({ delayUs }, { clock, createAlarm }) {
      const ports = [];
      const carry = (port) => {
        for (let transmission; (transmission = port.take());) {
          const [taken, passage] = [transmission, new BusFrame(transmission.frame)];
          createAlarm(() => {
            if (taken.frame.id === 0x666) return port.failed(taken);
            port.sent(taken, passage);
            ports.filter((other) => other !== port).forEach((other) => other.received(passage));
          }).set(clock.nowNs + 1000 * delayUs);
        }
      };
      return {
        capabilities: { fd: false, confirmation: false, errorCounters: false, framesInFlight: 8 },
        attach(port) {
          const alarm = createAlarm(() => carry(port));
          ports.push(port);
          return { start() {}, stop: () => alarm.cancel(), wake: () => alarm.set(0) };
        },
        close() {},
      };
    },
  };
  const plugins = [{ name: 'delay', transports: { delay: delayLine } }];

  test('adds a transport to its own network, whose log verifies without it', async () => {
    const record = scratch()('delay.canlog');
    const config = { transport: 'delay:secret?delayUs=500', clock: 'real', plugins, record };
    const { network, a, b } = await testNetwork(
      { a: { send: ['001#', '666#', '002#'] }, b: {} },
      config,
    );
    const received = collect(b.received$, (message) => `${textOf(message)} ${message.time}`);
    expect(a.tx('123##0')).toBe('Unsupported');
    expect(await network.run()).toMatchObject({ frames: 2, nodes: { a: { sent: 2, failed: 2 } } });
    await network.close();
    expect(received).toEqual(['001# 500000', '002# 500000']);
    expect(await verifyLog(record)).toMatchObject({ ok: true });
    expect(readFileSync(record, 'latin1')).not.toContain('secret');
    await expect(openNetwork({ nodes, transport: 'delay' })).rejects.toThrow(
      'no transport is named',
    );
  });

  test('has its options checked, and is refused on a clock that it cannot follow', async () => {
    await expect(openNetwork({ nodes, plugins, transport: 'delay:x' })).rejects.toThrow(
      'transport.delayUs',
    );
    const transport = { type: 'delay', address: 'x', delayUs: 1 };
    await expect(openNetwork({ nodes, plugins, transport, clock: 'virtual' })).rejects.toThrow(
      'cannot run in virtual time',
    );
  });
});

test.each([
  [
    '{\n"transport": "nats://a/b",\n// the nodes\n"nodes": {"a": {}}}',
    ':3: not valid JSON: "// the nodes" is a comment',
  ],
  ['{"nodes": {"a": {}} /* one */\n}', ':1: not valid JSON: "/* one */" is a comment'],
  ['{"nodes": {"a": {}}\n// "password": "hunter2"\n}', '"// "password": "***"" is a comment'],
])('a comment in the JSON %j is named', async (text, message) => {
  await expect(loadConfig(scratch({ 'a.json': text })('a.json'))).rejects.toThrow(message);
});

test('the digits of a bit rate may be text', async () => {
  const given = { bitrate: '250000', ...node({ controller: { fdBitrate: '4000000' } }) };
  const config = await loadConfig(scratch({ 'a.json': given })('a.json'));
  expect([config.bitrate, config.nodes.a.controller.fdBitrate]).toEqual([250_000, 4_000_000]);
  const network = await openNetwork(given);
  expect(network.buses[0].bitrate).toBe(250_000);
  await network.close();
});
