import { readFileSync } from 'node:fs';
import { Server, Socket } from 'node:net';
import { createFrame, readEvents, serveNetwork, verifyLog } from 'canloom';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { collect, textOf, toArray } from '../../../test/support/networks.js';
import { PYTHON, withPythonCan } from '../../../test/support/outside.js';
import { soon, start } from '../../../test/support/peers.js';
import { scratch } from '../../../test/support/scratch.js';
import { joinedClient, rawClient, scriptedServer } from '../../../test/support/socketcand.js';
import { LIMITS } from '../src/socketcand/server/limits.js';
import { Outbox } from '../src/socketcand/server/outbox.js';
import { serveWithLimits } from '../../canloom/src/serve/serve-network.js';

async function serve(config = {}, options = {}, limits = {}) {
  const warnings = [];
  const server = await serveWithLimits(
    { nodes: { ecu: {} }, onError: 'fail', onWarning: (each) => warnings.push(each), ...config },
    { port: 0, ...options },
    { ...LIMITS, handshakeMs: 60_000, drainMs: 60_000, ...limits },
  );
  const { network } = server;
  onTestFinished(() => network.close());
  const links = collect(network.links$, ({ state, detail }) =>
    `${state} ${detail}`.replace(/127\.0\.0\.1:\d+/, 'PEER'),
  );
  const { ecu } = network.nodes;
  return { ...server, ecu, links, warnings, received: collect(ecu.received$, textOf) };
}

const digits = (count) => count.toString(16).toUpperCase().padStart(4, '0');
const counted = (length) => Array.from({ length }, (_, count) => `123#${digits(count)}`);
const sends = (length) =>
  Array.from({ length }, (_, count) => `< send 123 2 ${digits(count).replace(/../, '$& ')} >`);
const withoutTimes = (text) => text.replace(/\d{10}\.\d{6}/g, 'T');

describe('the protocol', () => {
  test('is greeting, open, raw mode and echo, with TCP_NODELAY', async () => {
    const setNoDelay = vi.spyOn(Socket.prototype, 'setNoDelay');
    onTestFinished(() => setNoDelay.mockRestore());
    const { port } = await serve();
    const client = rawClient(port);
    for (const [index, text] of ['< open can0 >', '< rawmode >', '< echo >', ''].entries()) {
      await soon(() => expect(client.reads).toHaveLength(index + 1));
      client.write(text);
    }
    expect(client.reads).toEqual(['< hi >', '< ok >', '< ok >', '< echo >']);
    const ours = setNoDelay.mock.contexts.findIndex((each) => each.localPort === port);
    expect(setNoDelay.mock.calls[ours]).toEqual([true]);
  });

  test('frames go both ways, dated, and not back to their sender', async () => {
    const { port, network, ecu, received } = await serve();
    const client = await joinedClient(port);
    client.write('< send 123 2 a ff >< send 00000123 0 >< sendrtr 7FF 2 >');
    await soon(() => expect(received).toEqual(['123#0AFF', '00000123#', '7FF#R2']));
    const { time } = await ecu.send('012#0AFF');
    await Promise.all(['00000012#', '012#R3'].map((frame) => ecu.send(frame)));
    await client.hears(/rtr.*>/);
    expect(withoutTimes(client.text)).toBe(
      '< frame 012 T 0AFF >\n< frame 00000012 T  >\n< rtr 012 T 3 >',
    );
    const stampMs = Number(client.text.split(' ')[3]) * 1000;
    expect(stampMs).toBeCloseTo(network.clock.startTimeMs + time / 1e6, 2);
  });

  test('frames that follow the last ok at once are kept for a moment', async () => {
    const { port, network, ecu } = await serve();
    network.links$.subscribe(() => ['001#', '002#'].forEach((frame) => ecu.tx(frame)));
    const startMs = performance.now();
    const client = await joinedClient(port);
    await client.hears(/< frame 001 .*\n< frame 002 /);
    expect(performance.now() - startMs).toBeGreaterThan(200);
  });

  test('outside raw mode a client can send, and hears nothing', async () => {
    const { port, ecu, received } = await serve();
    const client = await joinedClient(port);
    client.write('< bcmmode >< send 001 0 >');
    await soon(() => expect(received).toEqual(['001#']));
    await ecu.send('002#');
    client.write('< echo >');
    await client.hears('< echo >');
    expect(client.text).toBe('< ok >< echo >');
  });

  test('a bad message is answered with an error, and in raw mode in the form of an error frame', async () => {
    const { port, network, received, warnings } = await serve();
    const client = rawClient(port);
    client.write('< rawmode >< open can0 >< open can0 >< rawmode >');
    client.write('< send 1 2 3 >< subscribe 0 0 1 >< hi >< send 001 0 >');
    await soon(() => expect(received).toEqual(['001#']));
    await client.hears('"hi" >');
    expect(withoutTimes(client.text).split(/(?=<)/)).toEqual([
      '< hi >',
      '< error no bus is open >',
      '< ok >',
      '< error a bus is open already >',
      '< ok >',
      '< error 000 T the length is 2, but the bytes count 1, in "send 1 2 3" >',
      '< error 000 T unknown command, in "subscribe 0 0 1" >',
      '< error 000 T only a server sends "hi" >',
    ]);
    expect([network.summary().nodes.client1.lost, warnings.length]).toEqual([4, 1]);
  });

  test('can0 is the first bus, the others go by name, and an unknown one is refused', async () => {
    const { port, urls, network, received } = await serve({
      buses: { body: {}, power: {} },
      nodes: { ecu: { bus: 'body' }, client1: { bus: 'power' } },
    });
    expect(urls).toEqual(['body', 'power'].map((bus) => `socketcand://127.0.0.1:${port}/${bus}`));
    const onPower = collect(network.nodes.client1.received$, textOf);
    (await joinedClient(port, 'can0')).write('< send 001 0 >');
    (await joinedClient(port, 'power')).write('< send 002 0 >');
    await soon(() => expect([received, onPower]).toEqual([['001#'], ['002#']]));
    const stray = rawClient(port);
    stray.write('< open can1 >');
    await stray.closed;
    expect(stray.text).toBe('< hi >< error there is no bus "can1", only body, power >');
  });

  test('without fd, FD frames are acknowledged but not exchanged', async () => {
    const { port, ecu, warnings } = await serve();
    const client = await joinedClient(port);
    await Promise.all(['123##1AA', '123##1BB', '001#'].map((frame) => ecu.send(frame)));
    client.write('< fdsend 123 1 1 aa >');
    await client.hears(/error.*>/);
    expect(withoutTimes(client.text)).toBe(
      '< frame 001 T  >< error 000 T CAN FD is off: serve with --fd >',
    );
    expect(warnings.filter((each) => each.includes('do not get the CAN FD'))).toHaveLength(1);
  });
});

describe('a client is a node', () => {
  test('that acknowledges while it is there, and whose place is used again', async () => {
    const { port, ecu, links } = await serve({}, { maxClients: 1 });
    for (const visit of [1, 2]) {
      await expect(ecu.send('001#')).rejects.toThrow(/no node acknowledged/);
      const client = await joinedClient(port);
      await ecu.send('002#');
      await client.hears('< frame 002 ');
      client.socket.end();
      await soon(() => expect(links).toHaveLength(2 * visit));
    }
    expect(links.slice(2)).toEqual(['up client1 (PEER) joined can0', 'down client1 (PEER) left']);
  });

  test('that is told when nobody acknowledges', async () => {
    const { port } = await serve({ nodes: { ecu: { start: false } } });
    const client = await joinedClient(port);
    client.write('< send 001 0 >');
    await client.hears(/< error 001 [\d.]+ client1 could not send 001#: no node acknowledged/);
  });

  test('that arbitrates, in a recording that verifies', async () => {
    const record = scratch()('run.canlog');
    const { port, network, received } = await serve({ record, bitrate: 10_000 });
    const [first, second] = [await joinedClient(port), await joinedClient(port)];
    // A frame of the ECU always waits, so both clients must wait too.
    let isBlocking = true;
    const block = () => isBlocking && network.nodes.ecu.tx('000#', { onComplete: block });
    [1, 2].forEach(block);
    const losers = ['client1', 'client2'].map((name) => collect(network.nodes[name].events$));
    await network.nodes.ecu.send('000#');
    first.write('< send 200 0 >');
    second.write('< send 100 0 >');
    await soon(() => {
      for (const events of losers)
        expect(events.map(({ type }) => type)).toContain('arbitration-lost');
    });
    isBlocking = false;
    await soon(() => expect(received).toEqual(['100#', '200#']));
    await first.hears('< frame 100 ');
    first.write('< nonsense >junk');
    await first.closed;
    await network.close();
    await second.closed;
    expect(await verifyLog(record)).toMatchObject({ ok: true, cut: false });
    const events = await toArray(readEvents(record));
    expect(new Set(events.map(({ node }) => node))).toEqual(
      new Set(['ecu', 'client1', 'client2', null]),
    );
  });

  test('that recovers from bus-off by itself', async () => {
    const { port, network, received } = await serve();
    const client = await joinedClient(port);
    const states = collect(network.nodes.client1.busStates$, ({ state }) => state);
    network.inject({ kind: 'bit-error', node: 'client1', count: 32 });
    client.write('< send 001 1 1 >< send 002 1 1 >');
    await client.hears('< error 040 ');
    await soon(() => expect(states.slice(-2)).toEqual(['bus-off', 'error-active']));
    client.write('< send 003 0 >');
    await soon(() => expect(received).toEqual(['003#']));
  });
});

describe('a client that is faster than the bus', () => {
  test('is held back by TCP, and loses nothing even if it then leaves', async () => {
    const { port, network, received, links } = await serve({ bitrate: 1_000_000 });
    const client = await joinedClient(port);
    const pause = vi.spyOn(Socket.prototype, 'pause');
    onTestFinished(() => pause.mockRestore());
    // Padded, so that few frames are many bytes.
    client.socket.end(sends(6000).join(' '.repeat(500)));
    await soon(() => expect(links.at(-1)).toBe('down client1 (PEER) left'));
    expect(received).toEqual(counted(6000));
    expect(network.summary().nodes.client1).toMatchObject({ sent: 6000, failed: 0, lost: 0 });
    expect(pause).toHaveBeenCalled();
  });

  test('and has gone is dropped if its frames never get the bus, and leaves none behind', async () => {
    const config = { bitrate: 50_000, nodes: { ecu: {}, babbler: {} } };
    const { port, network, links, received } = await serve(config, {}, { drainMs: 50 });
    const client = await joinedClient(port);
    const babble = network.inject({ kind: 'babble', node: 'babbler', frame: '000#', for: '600s' });
    await soon(() => expect(received).toContain('000#'));
    client.socket.end(sends(100).join(''));
    await soon(() => expect(links.at(-1)).toMatch(/dropped: it has gone, and none of its frames/));
    babble.clear();
    (await joinedClient(port)).write('< send 001 0 >');
    await soon(() => expect(received.filter((each) => each !== '000#')).toEqual(['001#']));
  });
});

describe('a client is dropped, with an event,', () => {
  test.each([
    ['an endless message', `< send ${'1 '.repeat(1e5)}`, 'a message of over 512 characters'],
    ["a browser's request", 'POST / HTTP/1.1\r\n\r\n< send 001 0 >', 'text outside a message'],
    ['nonsense', `${'< what >'.repeat(100)}< send 001 0 >`, '100 bad messages in a row'],
  ])('for %s, and the others go on', async (_, text, reason) => {
    const { port, links, received } = await serve();
    const [broken, good] = [await joinedClient(port), await joinedClient(port)];
    broken.write(text);
    await broken.closed;
    expect(links.at(-1)).toBe(`down client1 (PEER) was dropped: it sent ${reason}`);
    good.write(`${'< what >'.repeat(99)}< echo >< what >< send 002 0 >`);
    await soon(() => expect(received).toEqual(['002#']));
  });

  test.each(['', '< echo >< open can0 >'])('if it stops at %j in the handshake', async (text) => {
    const { port, links } = await serve({}, {}, { handshakeMs: 100 });
    const client = rawClient(port);
    client.write(text);
    await client.closed;
    expect(links.at(-1)).toMatch(/^down .* was dropped: it did not finish the handshake in 100/);
  });

  test('if there are too many', async () => {
    const { port, links } = await serve({}, { maxClients: 2 });
    await joinedClient(port);
    await rawClient(port).hears('< hi >');
    const third = rawClient(port);
    await third.closed;
    expect(third.text).toBe('< error the limit of clients is 2 >');
    expect(links.at(-1)).toBe('down PEER was dropped: the limit of clients is 2');
  });

  test('if it does not read, while the bus and the others go on', async () => {
    const rates = { bitrate: 1_000_000, dataBitrate: 8_000_000 };
    const { port, ecu, links } = await serve(rates, { fd: true });
    const [slow, good] = [await joinedClient(port), await joinedClient(port)];
    slow.socket.pause();
    const frame = { id: 1, fd: true, brs: true, data: new Uint8Array(64) };
    let sent = 0;
    for (; links.length === 2; sent += 100)
      await Promise.all(Array.from({ length: 100 }, () => ecu.send(frame)));
    expect(links.slice(2)).toEqual(['down client1 (PEER) was dropped: it reads too slowly']);
    await ecu.send('002#');
    await soon(() => expect(good.text.slice(-100)).toContain('< frame 002 '));
    expect(good.text.split('fdframe').length - 1).toBe(sent);
  });
});

describe('listening', () => {
  test('is on loopback, without a warning', async () => {
    const { urls, port, warnings } = await serve({ clock: 'virtual' });
    expect([urls, warnings]).toEqual([[`socketcand://127.0.0.1:${port}/can0`], []]);
  });

  test.each(['0.0.0.0', '::', '192.0.2.1'])('on %s warns', async (address) => {
    // The socket stays on loopback, and only claims otherwise.
    const claim = vi.spyOn(Server.prototype, 'address').mockReturnValue({ address, port: 1 });
    onTestFinished(() => claim.mockRestore());
    expect((await serve()).warnings).toEqual([expect.stringContaining('no authentication')]);
  });

  test('on a port in use fails before the recording is touched', async () => {
    const { port } = await scriptedServer();
    const record = scratch({ 'run.canlog': 'earlier' })('run.canlog');
    await expect(serveNetwork({ nodes: { a: {} }, record }, { port })).rejects.toThrow(
      `cannot listen on 127.0.0.1:${port}: the port is in use`,
    );
    expect(readFileSync(record, 'utf8')).toBe('earlier');
  });

  test.each([
    [{ port: 65_536 }, 'options.port: must be a whole number from 0 to 65535'],
    [{ port: 0, maxClients: 0 }, 'options.maxClients: must be'],
    [{ port: 0, host: '' }, 'options.host: must be'],
    [{ port: 0, clients: 1 }, 'options.clients: is unknown'],
  ])('with %j is refused', async (options, message) => {
    await expect(serveNetwork({ nodes: { a: {} } }, options)).rejects.toThrow(message);
  });
});

describe('python-can', () => {
  const python = (port, ...lines) =>
    start(
      PYTHON,
      '-uc',
      [
        'import can, logging, sys',
        'logging.disable(logging.WARNING)',
        `bus = can.Bus(interface='socketcand', host='127.0.0.1', port=${port}, channel='can0')`,
        ...lines,
        'bus.shutdown()',
      ].join('\n'),
    );

  withPythonCan('sends a burst and leaves at once, and all of it reaches the bus', async () => {
    const { port, received } = await serve();
    const peer = python(
      port,
      'bus.send(can.Message(arbitration_id=0x18DAF110, data=[10, 255]))',
      'bus.send(can.Message(arbitration_id=5, is_extended_id=False))',
      'for n in range(2000):',
      "  bus.send(can.Message(arbitration_id=0x123, is_extended_id=False, data=n.to_bytes(2, 'big')))",
    );
    expect([await peer.ended, peer.output]).toEqual([0, '']);
    await soon(() => expect(received).toEqual(['18DAF110#0AFF', '005#', ...counted(2000)]));
  });

  withPythonCan('reads a backlog whole, though its reads end inside frames', async () => {
    const { port, ecu } = await serve();
    const frames = ['18DAF110#0AFF', '105#', ...counted(1000)];
    const peer = python(
      port,
      "print('ready'); sys.stdin.readline()",
      'for message in bus:',
      '  if message.arbitration_id == 0x7FF: break',
      "  print(f'{message.arbitration_id:X}#{message.data.hex().upper()}')",
    );
    await soon(() => expect(peer.output).toContain('ready'));
    await Promise.all([...frames, '7FF#', '7FF#'].map((frame) => ecu.send(frame)));
    peer.child.stdin.end('\n');
    await peer.ended;
    expect(peer.output.trim().split('\n')).toEqual(['ready', ...frames]);
  });

  withPythonCan('joins a busy bus, asks, and is answered', async () => {
    const app = (node) => node.rxSubscribe({ id: 0x7e0 }, () => node.tx('7E8#2A'));
    const chatter = { send: [{ frame: '100#', every: '1ms' }] };
    const { port } = await serve({ nodes: { ecu: { app }, chatter } }, {}, { holdMs: 600_000 });
    const peer = python(
      port,
      'bus.send(can.Message(arbitration_id=0x7E0, is_extended_id=False))',
      'print(next(each for each in bus if each.arbitration_id == 0x7E8).data.hex())',
    );
    expect([await peer.ended, peer.output]).toEqual([0, '2a\n']);
  });
});

test('what was held for a new client goes at its own pace, and not in one write', () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setImmediate', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const writes = [];
  const outbox = new Outbox({ unsent: 0, write: (text) => writes.push(text.match(/frame \w+/g)) });
  outbox.hold(250);
  const ids = Array.from({ length: 60 }, (_, id) => id);
  for (const id of ids) {
    outbox.add({ kind: 'frame', frame: createFrame({ id }), stampUs: 0 });
    vi.advanceTimersByTime(10);
    if (id < 24) expect(writes).toEqual([]);
  }
  expect(writes.map((frames) => frames.map((text) => parseInt(text.slice(6), 16)))).toEqual(
    ids.map((id) => [id]),
  );
  expect(outbox.backlog).toBe(0);
});
