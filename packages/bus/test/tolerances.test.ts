import { testNetwork } from '@canloom/testing/vitest';
import { openNetwork, verifyLog } from 'canloom';
import { describe, expect, test } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';

// At 500 kbit/s, with the first SOF at 100 us. The ACK slot of 555# is bit 36, and that of 123##001 bit 60.
const at = (bit) => `${Math.round(100_000 + bit * 2000)}ns`;
const send = (frame, bit = 0) => ({ send: [{ frame, after: at(bit) }] });
const force = (level, bit, bits, seenBy) => ({
  kind: 'force',
  level,
  from: at(bit),
  for: `${bits * 2000}ns`,
  seenBy,
});
const FD = '123##001';

/** `when` gives the bit times of a node's events of one type, and `errors` the kinds of its errors. */
async function run(nodes, ...faults) {
  const record = scratch()('run.canlog');
  const { network } = await testNetwork(nodes, { faults, record });
  const events = collect(network.events$);
  const summary = await network.run();
  await network.close();
  expect(await verifyLog(record)).toMatchObject({ ok: true });
  const of = (node, type) => events.filter((event) => event.node === node && event.type === type);
  return {
    ...summary.nodes,
    events,
    when: (node, type) => of(node, type).map(({ time }) => (time - 100_000) / 2000),
    errors: (node) => of(node, 'bus-error').map(({ kind }) => kind),
    frames: (node) => of(node, 'frame').map(textOf),
  };
}

describe('error counters', () => {
  test('start where the config says, also for a node that is started later', async () => {
    const { network, a, b } = await testNetwork({
      a: { errorCounters: { tec: 130 } },
      b: { errorCounters: { rec: 7 }, start: false },
    });
    expect(a.state).toMatchObject({ tec: 130, rec: 0, busState: 'error-passive' });
    b.init();
    b.enable();
    expect(b.state.rec).toBe(7);
    a.tx('555#');
    await network.run();
    b.disable();
    b.enable();
    expect([a.state.tec, b.state.rec]).toEqual([129, 6]);
  });

  test('REC goes down once, in the ACK slot', async () => {
    const { b, when } = await run({ a: send('555#'), b: { errorCounters: { rec: 20 } } });
    expect([b.rec, when('b', 'counters')]).toEqual([19, [36.875]]);
  });

  test('and so also for a frame that fails after it', async () => {
    const nodes = {
      a: { ...send('555#'), controller: { hw: { maxRetransmissions: 255 } } },
      b: {},
    };
    const { a, b } = await run(nodes, { kind: 'no-ack', count: 16 });
    expect([a.tec, b.rec]).toEqual([127, 0]);
  });
});

describe('an FD frame', () => {
  const nodes = { a: send(FD), b: {}, c: {} };

  test('may have a second ACK bit, and is then a bit longer', async () => {
    const [plain, long] = [await run(nodes), await run(nodes, force('dominant', 61, 1))];
    expect([plain.when('a', 'frame'), long.when('a', 'frame'), long.errors('b')]).toEqual([
      [69],
      [70],
      [],
    ]);
  });

  test('may not have a third, nor a classic frame a second', async () => {
    expect((await run(nodes, force('dominant', 61, 2))).errors('b')).toEqual(['form']);
    const classic = await run({ ...nodes, a: send('555#') }, force('dominant', 37, 1));
    expect(classic.errors('b')).toEqual(['form']);
  });

  test('may reach its sender with a CRC delimiter of two bits', async () => {
    const late = await run(nodes, force('recessive', 60, 1, 'a'), force('dominant', 61, 1, 'a'));
    expect([late.errors('a'), late.when('a', 'frame')]).toEqual([[], [70]]);
  });

  test('has its ACK and CRC errors found a bit later than a classic one', async () => {
    const noAck = { kind: 'no-ack', count: 1 };
    const badCrc = { kind: 'flip-bit', field: 'crc', bit: -1, seenBy: 'b', count: 1 };
    const classic = { ...nodes, a: send('555#') };
    const firstError = async (node, ...args) =>
      Math.floor((await run(...args)).when(node, 'bus-error')[0]);
    expect([await firstError('a', classic, noAck), await firstError('a', nodes, noAck)]).toEqual([
      36, 61,
    ]);
    expect([await firstError('b', classic, badCrc), await firstError('b', nodes, badCrc)]).toEqual([
      37, 62,
    ]);
  });

  test('is struck where a fault says, after a second ACK bit too', async () => {
    const flip = { kind: 'flip-bit', field: 'ack-delimiter' };
    const { when, errors } = await run(nodes, flip, { kind: 'overload' });
    expect([errors('a'), when('b', 'overload')]).toEqual([[], [70.875]]);
  });

  test('synchronises a receiver hard at the edge after FDF, however small its jump', async () => {
    const { network, a, b } = await testNetwork({ a: {}, b: { ppm: 10_000 } });
    b.disable();
    b.core.writeRegister(0x42c, 0);
    b.enable();
    const received = collect(b.received$, textOf);
    await network.run();
    // 35 bits of drift are 700 ns by then: more than a bit of the data phase.
    a.tx('15555555##155');
    expect((await network.run()).nodes.a).toMatchObject({ sent: 1, tec: 0 });
    expect(received).toEqual(['15555555##155']);
  });
});

describe('synchronisation', () => {
  test('a second edge in the bit of a hard one does not move the sample point', async () => {
    const pulses = [
      force('dominant', 0, 0.1),
      force('dominant', 0.25, 0.1),
      force('dominant', 1, 0.2),
    ];
    expect((await run({ a: {}, b: {} }, ...pulses)).errors('a')).toEqual([]);
  });

  test('an edge after the last sample point of the intermission starts a waiting frame', async () => {
    const nodes = { a: send('555#'), b: send('100#', 10) };
    expect((await run(nodes, force('dominant', 47.9, 0.05))).when('b', 'tx-start')).toEqual([47.9]);
  });
});

describe('protocol exception', () => {
  const tolerant = { fd: false, protocolException: true };

  test('lets a classic node wait out FD frames, and take part in the next', async () => {
    const frames = ['123##1AA55AA55AA55AA55', '124##0', '125#01'];
    const {
      a,
      c,
      when,
      frames: seen,
    } = await run({ a: { send: frames }, b: {}, c: { ...tolerant, send: ['200#02'] } });
    expect([a, c]).toMatchObject([
      { sent: 3, tec: 0 },
      { sent: 1, tec: 0, rec: 0 },
    ]);
    expect([seen('c'), when('c', 'protocol-exception').length]).toEqual([['125#01', '200#02'], 2]);
  });

  test('is no acknowledgement', async () => {
    expect((await run({ a: send(FD), b: tolerant })).errors('a')).toContain('ack');
  });

  test('in an FD node follows a recessive reserved bit, which is otherwise a form error', async () => {
    const fault = { kind: 'flip-bit', field: 'reserved', seenBy: 'c', count: 1 };
    const waiting = await run({ a: send(FD), b: {}, c: { protocolException: true } }, fault);
    expect([waiting.a.tec, waiting.errors('c'), waiting.frames('c')]).toEqual([0, [], []]);
    expect((await run({ a: send(FD), b: {}, c: {} }, fault)).errors('c')[0]).toBe('form');
  });
});

describe('a clock that is off', () => {
  test('changes the length of its frames by fractions of a nanosecond a bit', async () => {
    const { when } = await run({
      a: { ...send('555#'), ppm: 100, controller: { hw: { selfAckEnabled: true } } },
    });
    expect(when('a', 'frame')).toEqual([(90_000 - 9) / 2000]);
  });

  test.each([
    [4000, 0],
    [-4000, 0],
    [-40_000, 1],
  ])('by %i ppm has %i frames fail', async (ppm, failed) => {
    expect((await run({ a: send('078#3C3C3C3C3C3C3C3C'), b: { ppm } })).a.failed).toBe(failed);
  });

  test('counts its timestamps, and times its scheduled frames', async () => {
    const { network, a } = await testNetwork({ a: { ppm: -100 }, b: {} });
    const starts = collect(a.events$);
    a.tx('555#', { at: 500_000 });
    await network.run({ for: '1s' });
    expect(a.getTimestamp().low).toBe(999_900);
    expect(starts.find(({ type }) => type === 'tx-start').time).toBe(500_050_000);
  });
});

describe('force', () => {
  test('makes all nodes read recessive, over their error flags too', async () => {
    const { errors } = await run({ a: send('555#'), b: {} }, force('recessive', 2, 3));
    expect(errors('a')).toEqual(['bit', 'bit', 'bit']);
  });

  test('for one node leaves the line as it is', async () => {
    const { errors, events } = await run(
      { a: {}, b: { controller: { hw: { mode: 'listen-only' } } } },
      force('dominant', 0, 9, 'b'),
    );
    expect([errors('a'), errors('b'), events.filter(({ type }) => type === 'line')]).toEqual([
      [],
      ['stuff'],
      [],
    ]);
  });

  test("gives way to a plugin's fault of that name", async () => {
    const plugins = [
      { name: 'mine', faults: { force: { arm: (_, fault) => void fault.strikes('mine') } } },
    ];
    const { network } = await testNetwork({ a: {} }, { plugins });
    expect(network.inject({ kind: 'force' }).hits).toBe(1);
  });
});

test.each([
  [{ nodes: { a: { ppm: 1e6 } } }, 'nodes.a.ppm: must be a number from -100000 to 100000'],
  [{ nodes: { a: { errorCounters: { tec: 256 } } } }, 'nodes.a.errorCounters.tec'],
  [{ nodes: { a: {} }, faults: [{ kind: 'force', for: '1ms' }] }, 'faults[0].level'],
  [{ nodes: { a: {} }, faults: [force('dominant', 0, 1, 'z')] }, 'seenBy must be one of a'],
  [
    {
      transport: 'plain',
      plugins: [
        { name: 'p', transports: { plain: { open: () => ({ capabilities: {}, close() {} }) } } },
      ],
      nodes: { a: { ppm: 50 } },
    },
    'nodes.a.ppm: needs a simulated wire, which the plain transport has not',
  ],
])('%j is refused', async (config, message) => {
  await expect(openNetwork(config)).rejects.toThrow(message);
});
