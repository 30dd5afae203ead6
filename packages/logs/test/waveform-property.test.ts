import { convertLog } from 'canloom';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { record } from '../../../test/support/logs.js';
import { anyOddNetwork } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';
import { Line } from '../../bus/src/line.js';
import { readVcd } from './read-vcd.js';

/** Puts a probe on the simulated wire, and gives the list that it fills with edges. */
function probeWire() {
  const edges = [];
  const { settle } = Line.prototype;
  Line.prototype.settle = function (nowNs) {
    settle.call(this, nowNs);
    const { stations, interference } = this;
    const driven = stations.some((it) => it.level === 0 && interference.isConnected(it)) ? 0 : 1;
    const level = interference.levelSeenBy({ port: { node: 'the probe' } }, driven);
    if (edges.at(-1)?.[0] === nowNs) edges.pop();
    if (level !== (edges.at(-1)?.[1] ?? 1)) edges.push([nowNs, level]);
  };
  onTestFinished(() => void (Line.prototype.settle = settle));
  return edges;
}

/** Gives the function that runs a config, and demands that its waveform is what the probe saw. */
function comparer() {
  const path = scratch();
  const probed = probeWire();
  return async (config, drive) => {
    probed.length = 0;
    const quiet = { ...config, onWarning() {} };
    await record(
      path('stepped.canlog'),
      { ...quiet, transport: 'memory?stepEveryBit=true' },
      drive,
    );
    const edges = probed.splice(0);
    // The log of the fast path, in which the probe sees only some frames.
    await record(path('run.canlog'), quiet, drive);
    await convertLog(path('run.canlog'), path('run.vcd'), { timescale: '1ns' });
    expect(readVcd(path('run.vcd')).lines.can0.join(' ')).toBe(edges.join(' '));
    return edges.length;
  };
}

const FD = '456##1112233445566778899AABBCC';
const three = (...send) => ({ a: { send }, b: {}, c: {} });
const flip = (options) => [{ kind: 'flip-bit', count: 1, ...options }];

test.each(
  Object.entries({
    arbitration: { nodes: { a: { send: ['124#01', FD] }, b: { send: ['123#R', '04900000#02'] } } },
    'bit errors up to bus-off, and the restart': {
      nodes: {
        a: {
          send: ['123#55', { frame: '124#', after: '12ms' }],
          controller: { restartDelayMs: 1, hw: { maxRetransmissions: 255 } },
        },
        b: {},
      },
      faults: [{ kind: 'bit-error', count: 32 }],
    },
    'an error in the data phase': { nodes: three(FD), faults: flip({ field: 'data', bit: 20 }) },
    'a CRC error that one receiver sees': {
      nodes: three('123#55'),
      faults: flip({ field: 'crc', seenBy: 'c' }),
    },
    'an error in the last bit': { nodes: three('123#55'), faults: flip({ field: 'eof', bit: -1 }) },
    'arbitration lost to a fault': { nodes: three('7E0#'), faults: flip({ field: 'id', bit: 1 }) },
    'a passive sender that misreads the CRC delimiter': {
      nodes: { a: { send: ['123#'], controller: { hw: { maxRetransmissions: 255 } } }, b: {} },
      faults: flip({ field: 'crc-delimiter', seenBy: 'a', count: 20 }),
    },
    'a dominant bit that one node takes for SOF': {
      nodes: three('123#', '124#'),
      faults: flip({ field: 'intermission', bit: 2, seenBy: 'a' }),
    },
    'a lone sender': { nodes: { a: { send: ['123#01'] } } },
    'only a listener': {
      nodes: { a: { send: ['123#01'] }, b: { controller: { hw: { mode: 'listen-only' } } } },
    },
    'a lone sender that checks no ACK': {
      nodes: { a: { send: ['123#01'], controller: { hw: { disableAckCheck: true } } } },
    },
    'a pulse that moves the sender': {
      nodes: { a: { send: [{ frame: '123#01', after: '100us' }] }, b: {} },
      faults: [{ kind: 'dominant', from: '123200ns', for: '1200ns' }],
    },
    'a short of many seconds': {
      bitrate: 10_000,
      nodes: three('123#'),
      faults: [{ kind: 'dominant', from: '2ms', for: '3s' }],
    },
    'frames that take longer than edges are held back': {
      bitrate: 200,
      nodes: three('123#00FF00FF', FD.replace('##1', '##0')),
      faults: flip({ field: 'crc' }),
    },
    'a collision': { nodes: { a: { send: ['123#01'] }, b: { send: ['123#02'] }, c: {} } },
    'an overload frame': { nodes: three('123#', '124#'), faults: [{ kind: 'overload', count: 1 }] },
    'a short': { nodes: three(FD), faults: [{ kind: 'dominant', from: '60us', for: '200us' }] },
    'a sender that is cut off': {
      nodes: three('123#0102'),
      faults: [{ kind: 'disconnect', node: 'a', from: '61us', for: '300us' }],
    },
    'a cut-off sender that keeps step with another': {
      nodes: { ...three('123#01'), c: { send: ['123#01'] } },
      faults: [{ kind: 'disconnect', node: 'c', for: '1ms' }],
    },
    'a classic node among FD frames': { nodes: { ...three(FD), c: { fd: false } } },
    'two pre-ISO senders of one frame': {
      nodes: Object.fromEntries(
        ['a', 'b'].map((name) => [
          name,
          { send: [FD], controller: { hw: { isoFdEnabled: false } } },
        ]),
      ),
    },
    'a node in loopback': {
      nodes: {
        ...three('123#'),
        c: { send: ['100#FF'], controller: { hw: { mode: 'loopback' } } },
      },
    },
    'a descriptor that was damaged': {
      nodes: three('123#55'),
      faults: [
        { kind: 'corrupt-memory', node: 'a', count: 1 },
        { kind: 'bit-error', count: 1 },
      ],
    },
  }),
)('the waveform is the simulated wire, edge for edge: %s', async (_, config) => {
  expect(await comparer()(config)).toBeGreaterThan(10);
});

test('also when a sender is disabled in mid-frame', async () => {
  const edges = await comparer()({ nodes: three('123#00FF00FF') }, async (network) => {
    await network.run({ for: '75us' });
    network.nodes.a.disable();
    await network.run();
  });
  expect(edges).toBeGreaterThan(10);
});

test('and for random networks, with every kind of fault', { timeout: 3_600_000 }, async () => {
  const compare = comparer();
  const drive = (network) => network.run({ for: '20ms' });
  const configs = anyOddNetwork({ maxFrames: 4, spanUs: 1500 });
  await fc.assert(fc.asyncProperty(configs, async (config) => void (await compare(config, drive))));
});
