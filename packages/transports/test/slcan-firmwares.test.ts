import { verifyLog } from 'canloom';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { LISTEN_ONLY, mockAdapter, openOn } from '../../../test/support/adapters.js';
import { QUERIES } from '../../../test/support/firmwares.js';
import { collect } from '../../../test/support/networks.js';
import { withSocat } from '../../../test/support/outside.js';
import { soon } from '../../../test/support/peers.js';
import { scratch } from '../../../test/support/scratch.js';

async function open(name, { query = QUERIES[name], mock, ...config } = {}) {
  const adapter = await mockAdapter(name, mock);
  return { adapter, ...(await openOn(adapter, query, config)) };
}
const saying = (...parts) => parts.map((part) => expect.stringContaining(part));
const outcomes = async (node, frames) =>
  (await Promise.allSettled(frames.map((frame) => node.send(frame)))).map(
    ({ reason }) => reason?.transferStatus ?? 'Done',
  );

describe('listen-only', () => {
  for (const name of ['canable1', 'canable2']) {
    withSocat(`is refused on a stock ${name}, which is taken off the bus`, async () => {
      const { network, adapter } = await open(name, { node: LISTEN_ONLY, mock: { before: 'O\r' } });
      await expect(network.run()).rejects.toThrow(/listen-only is refused .* stock firmware/);
      expect([adapter.isOpen, adapter.openings]).toEqual([false, []]);
    });
  }

  for (const name of ['elmue', 'weact', 'lawicel']) {
    withSocat(`is what ${name} opens in`, async () => {
      const { adapter, warnings } = await open(name, { node: LISTEN_ONLY });
      await soon(() => expect([adapter.openings, warnings]).toEqual([['listen-only 500000'], []]));
    });
  }

  withSocat('is not promised for a firmware that is unknown', async () => {
    const override = (line) => (line === 'V' ? 'abc1234 example.org/fork.git\r' : undefined);
    const { network, warnings } = await open('canable2', { node: LISTEN_ONLY, mock: { override } });
    await network.run();
    expect(warnings).toEqual(saying('listen-only is not certain'));
  });
});

describe('a bit rate', () => {
  for (const [name, bitrate, made = bitrate] of [
    ['canable1', 750_000],
    ['elmue', 800_000],
    ['canable2', 83_333],
    ['weact', 83_300, 83_333],
  ]) {
    withSocat(`of ${bitrate} is set on ${name}`, async () => {
      const { adapter } = await open(name, { bitrate });
      await soon(() => expect(adapter.openings).toEqual([`normal ${made}`]));
    });
  }

  for (const [name, bitrate] of [
    ['canable2', 750_000],
    ['elmue', 750_000],
    ['canable1', 800_000],
    ['canable1', 83_333],
  ]) {
    withSocat(`of ${bitrate} is refused on ${name}`, async () => {
      const { network, adapter } = await open(name, { bitrate });
      await expect(network.run()).rejects.toThrow('has no nominal bit rate of');
      expect(adapter.openings).toEqual([]);
    });
  }
});

describe('opening', () => {
  withSocat('sets the rate of an adapter that was left open in the middle of a line', async () => {
    const { adapter } = await open('lawicel', { query: '', mock: { before: 'S4\rO\rt12' } });
    await soon(() => expect(adapter.openings).toEqual(['normal 500000']));
  });

  withSocat('does not make a stock CANable repeat the last frame of an earlier run', async () => {
    const { a, adapter } = await open('canable2', { query: '', mock: { before: 'O\rt6661FF\r' } });
    await a.send('001#');
    await soon(() => expect(adapter.sent).toEqual(['t0010']));
  });

  for (const [name, query, refused, node] of [
    ['lawicel', '', 'S6'],
    ['lawicel', 'dialect=lawicel', 'O'],
    ['weact', 'dialect=weact', 'M1', LISTEN_ONLY],
    ['elmue', 'dialect=canable', 'Y2'],
  ]) {
    withSocat(`ends where ${name} refuses ${refused}, with "${query}"`, async () => {
      const override = (line) => (line === refused ? '\x07' : undefined);
      const { network, adapter } = await open(name, { query, node, mock: { override } });
      await expect(network.run()).rejects.toThrow(`refused the command ${refused}`);
      expect(adapter.openings).toEqual([]);
    });
  }

  withSocat('treats an adapter as what it says it is, and names the dialect', async () => {
    const { a, adapter, warnings } = await open('elmue', { query: 'dialect=lawicel' });
    expect(await outcomes(a, ['001#', '002##1AA'])).toEqual(['Done', 'Done']);
    await soon(() => expect(adapter.sent).toEqual(['t0010', 'b0021AA']));
    expect(warnings).toEqual(saying('"?dialect=canable" suits it'));
  });

  withSocat("takes both of Windows' spellings of a port", async () => {
    const { SerialPort } = await import('serialport');
    const opening = vi.spyOn(SerialPort.binding, 'open').mockRejectedValue(new Error('not found'));
    onTestFinished(() => opening.mockRestore());
    for (const port of ['COM10', '\\\\.\\COM10'])
      await expect(openOn({ port })).rejects.toThrow(`cannot open ${port}`);
    expect(opening.mock.calls.map(([{ path }]) => path)).toEqual(['COM10', 'COM10']);
  });
});

describe('a board that resets when its port opens', () => {
  withSocat('is sent nothing before openDelay is over', async () => {
    let firstAtMs;
    const override = () => void (firstAtMs ??= performance.now());
    const adapter = await mockAdapter('arduino', { override });
    const startMs = performance.now();
    await openOn(adapter, 'openDelay=300ms');
    await soon(() => expect(firstAtMs - startMs).toBeGreaterThan(270));
  });

  withSocat('is asked until it answers, and is then given one frame at a time', async () => {
    const adapter = await mockAdapter('arduino', { isStarting: true });
    const opening = openOn(adapter, 'dialect=lawicel');
    await soon(() =>
      expect(adapter.lines.filter((line) => line === 'V').length).toBeGreaterThan(1),
    );
    adapter.start();
    expect(await outcomes((await opening).a, ['001#', '002#'])).toEqual(['Done', 'Done']);
    expect([adapter.bitrate, adapter.sent]).toEqual([500_000, ['t0010', 't0020']]);
  });

  withSocat('is set up again, without a dialect, when it turns out to have slept', async () => {
    const { adapter, warnings } = await open('arduino', { query: '', mock: { isStarting: true } });
    await soon(() => expect(adapter.lines).toContain('O'));
    adapter.start();
    await soon(() => expect(adapter.openings).toEqual(['normal 125000', 'normal 500000']));
    expect(warnings).toContainEqual(expect.stringContaining('add "?openDelay=2s"'));
  });
});

describe('a frame', () => {
  withSocat('with FD is refused on a CANable 1', async () => {
    const { a } = await open('canable1');
    await expect(a.send('123##0')).rejects.toThrow('CANable 1 with stock firmware has no CAN FD');
  });

  withSocat('with FD is in doubt without a dialect, which is said once', async () => {
    const { a, warnings } = await open('canable1', { query: '' });
    await outcomes(a, ['123##0', '124##0']);
    expect(warnings).toEqual(saying('not known to send CAN FD'));
  });

  withSocat('with a classic DLC above 8 is refused, and the recording verifies', async () => {
    const record = scratch()('a.canlog');
    const { network, a, adapter } = await open('canable2', { record });
    const long = '123#0102030405060708_F';
    await expect(a.send(long)).rejects.toThrow('classic with a DLC above 8');
    expect(await outcomes(a, ['001#', long, '002#'])).toEqual(['Done', 'Error', 'Done']);
    await network.close();
    await soon(() => expect(adapter.sent).toEqual(['t0010', 't0020']));
    expect(await verifyLog(record)).toMatchObject({ ok: true, frames: 2 });
  });

  withSocat('that is remote goes to and comes from a WeAct with its filling', async () => {
    const { a, adapter, received } = await open('weact');
    await a.send('123#R8');
    adapter.receive('r4562');
    await soon(() => expect([adapter.sent, received]).toEqual([['r1238'], ['456#R2']]));
  });

  withSocat('that loses arbitration on a WeAct is the one that fails', async () => {
    const { a, adapter, warnings } = await open('weact');
    adapter.losesArbitration = (line) => line === 't1020';
    const frames = ['101#', '102#', '103#', '104#'];
    expect(await outcomes(a, frames)).toEqual(['Done', 'Timeout', 'Done', 'Done']);
    expect(adapter.sent).toEqual(['t1010', 't1030', 't1040']);
    expect(warnings).toEqual(saying('is one-shot', 'lost arbitration'));
  });

  withSocat('that a WeAct without its dialect has lost is told of at the end', async () => {
    const { network, a, adapter, warnings } = await open('weact', { query: '' });
    adapter.losesArbitration = () => true;
    await a.send('101#');
    await network.close();
    expect(warnings).toContainEqual(expect.stringContaining('left 1 of 1 frames unanswered'));
  });

  withSocat('has had its time on the bus before the channel closes', async () => {
    const { network, a, adapter } = await open('canable2', { bitrate: 10_000 });
    await network.run();
    const startMs = performance.now();
    await a.send(`123##0${'55'.repeat(64)}`);
    await network.close();
    await soon(() => expect([adapter.sent.length, adapter.isOpen]).toEqual([1, false]));
    expect(adapter.closedAtMs - startMs).toBeGreaterThan(64 * 8 * 0.1 + 40);
  });
});

for (const query of ['dialect=lawicel', '']) {
  withSocat(`a Lawicel in bus-off is reopened, with "${query}"`, async () => {
    const record = scratch()('a.canlog');
    const { network, a, adapter } = await open('lawicel', { query, record });
    const links = collect(network.links$, ({ state }) => state);
    await soon(() => expect(adapter.isOpen).toBe(true));
    adapter.isBusOff = true;
    await outcomes(a, ['001#', '002#', '003#']);
    await soon(() => expect(links).toEqual(['down', 'up']));
    await a.send('004#');
    await network.close();
    await soon(() => expect(adapter.sent).toEqual(['t0040']));
    expect(adapter.openings).toEqual(['normal 500000', 'normal 500000']);
    expect(await verifyLog(record)).toMatchObject({ ok: true });
  });
}
