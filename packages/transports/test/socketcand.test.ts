import { Socket } from 'node:net';
import { describeTransport, testNetwork } from '@canloom/testing/vitest';
import { openNetwork, serveNetwork, verifyLog } from 'canloom';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.js';
import { soon } from '../../../test/support/peers.js';
import { scratch } from '../../../test/support/scratch.js';
import { rawClient, scriptedServer, shakeHands } from '../../../test/support/socketcand.js';
import { parseAddress } from '../src/socketcand/address.js';

for (const fd of [false, true]) {
  describeTransport(fd ? 'FD socketcand' : 'socketcand', async () => {
    const { network, urls } = await serveNetwork({ nodes: { ecu: {} } }, { port: 0, fd });
    onTestFinished(() => network.close());
    const transport = `${urls[0]}?fd=${fd}`;
    return { transport, peer: transport };
  });
}

async function open({ query = '', greet, node = {}, ...config } = {}) {
  const server = await scriptedServer(greet);
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const opened = await testNetwork(
    { a: node },
    { clock: 'real', transport: server.url + query, onWarning, ...config },
  );
  const received = collect(opened.a.received$, textOf);
  return { ...opened, server, peer: server.peers[0], warnings, received };
}

const openOn = (transport) => openNetwork({ transport, nodes: { a: {} } });

describe('an address', () => {
  test.each([
    ['//pi.local:1234/vcan.0', 'pi.local', 1234, 'vcan.0'],
    ['//pi', 'pi', 29536, 'can0'],
    ['//[::1]:1/', '::1', 1, 'can0'],
    ['pi/can1', 'pi', 29536, 'can1'],
  ])('%s is read', (text, host, port, bus) => {
    expect(parseAddress(text)).toEqual({ host, port, bus });
  });

  test.each(['//', '//pi:x/can0', '//me:secret@pi/can0', '//pi/a b', '//pi/a>', '//pi:65536'])(
    '%s is refused, and not repeated',
    (text) => {
      expect(() => parseAddress(text)).toThrow(/^must (be a server and its bus|have a port)[^@]*$/);
    },
  );

  test('that is missing is a config error', async () => {
    await expect(openOn('socketcand')).rejects.toThrow(/transport.address: is missing/);
  });
});

describe('opening', () => {
  test('waits for each answer, and sets TCP_NODELAY', async () => {
    const setNoDelay = vi.spyOn(Socket.prototype, 'setNoDelay');
    onTestFinished(() => setNoDelay.mockRestore());
    const { peer, server } = await open();
    expect(peer.reads).toEqual(['< open can0 >', '< rawmode >']);
    const ours = setNoDelay.mock.contexts.findIndex((each) => each.remotePort === server.port);
    expect(setNoDelay.mock.calls[ours]).toEqual([true]);
  });

  test('keeps a frame that shares a read with the last ok', async () => {
    const greet = (peer) => shakeHands(peer, '< frame 123 1.0 01 >< fra');
    const { peer, a } = await open({ greet, node: { app: (node) => node.received$.subscribe() } });
    peer.write('me 124 1.0 02 >');
    await soon(() => expect(a.state.counts.received).toBe(2));
  });

  test.each([
    ['< hi >< error could not open bus >', 'the server says: could not open bus'],
    ['< hi >', 'the server closed the connection; does it have that bus?'],
    ['SSH-2.0\r\n', 'it does not answer as a socketcand server does (text outside a message)'],
    ['< ok >', 'it does not answer as a socketcand server does ("< ok >")'],
  ])('a server that says %j is an error with its cause', async (text, cause) => {
    const { url, port } = await scriptedServer((peer) => peer.socket.end(text));
    await expect(openOn(url)).rejects.toMatchObject({
      code: 'transport',
      message: `cannot open can0 at 127.0.0.1:${port}: ${cause}`,
    });
  });

  test('gives up on a silent server', async () => {
    const { url } = await scriptedServer(() => {});
    await expect(openOn(`${url}?connectTimeout=50ms`)).rejects.toThrow(/no answer in 50 ?ms/);
  });

  test('says when nothing listens', async () => {
    // The port of a client is ours, and has no listener.
    const client = rawClient((await scriptedServer()).port);
    await client.hears('< hi >');
    await expect(openOn(`socketcand://127.0.0.1:${client.socket.localPort}`)).rejects.toThrow(
      /nothing listens there/,
    );
  });
});

describe('traffic', () => {
  test('ids go with 3 or 8 digits, and all is with the server once the network has closed', async () => {
    const { network, a, peer } = await open();
    await Promise.all(['012#0AFF', '00000012#', '012#R1'].map((frame) => a.send(frame)));
    await network.close();
    await peer.closed;
    expect(peer.reads.slice(2).join('')).toBe(
      '< send 012 2 0A FF >< send 00000012 0 >< sendrtr 012 1 >< echo >',
    );
  });

  test('frames go no faster than the bus could carry them', async () => {
    const { a } = await open({ bitrate: 50_000 });
    const done = await Promise.all(Array.from({ length: 50 }, () => a.send('000#00')));
    expect(done.at(-1).time).toBeGreaterThan(49 * 55 * 20_000 - 2e6);
  });

  test('at most 8 frames go ahead of the bus', async () => {
    const { a, peer } = await open({ bitrate: 1_000_000, node: { txDescriptors: 32 } });
    const writes = vi.spyOn(Socket.prototype, 'write');
    onTestFinished(() => writes.mockRestore());
    await Promise.all(Array.from({ length: 40 }, () => a.send('555#')));
    await peer.hears(/(< send 555 0 >){40}$/);
    const counts = writes.mock.calls.map(([text]) => String(text).split('< send').length - 1);
    expect(Math.max(...counts)).toBe(8);
  });

  test('frames take no more than their share of the bus', async () => {
    const { a } = await open({ query: '?share=25' });
    const done = await Promise.all(Array.from({ length: 50 }, () => a.send('000#00')));
    expect(done.at(-1).time).toBeGreaterThan(49 * 55 * 2000 * 4 - 2e6);
  });

  test('a frame for which the server has no command fails, and the others go on', async () => {
    const greet = (peer) => {
      shakeHands(peer);
      peer.socket.prependListener('data', (text) => {
        if (/sendrtr|fdsend/.test(text)) peer.write('< error unknown command >');
      });
    };
    const { a, peer, warnings } = await open({ greet, query: '?fd=true' });
    const frames = ['001#', '002#R', '003#R', '004##0', '005#'];
    const results = await Promise.allSettled(frames.map((frame) => a.send(frame)));
    const refusal = expect.stringContaining('drops its kind of frame');
    expect(results.map(({ reason }) => reason?.message)).toEqual([
      undefined,
      refusal,
      refusal,
      refusal,
      undefined,
    ]);
    await peer.hears('< send 005 0 >');
    expect(peer.text).not.toContain('003');
    expect(warnings.map((each) => each.split('no command for ')[1])).toEqual([
      'remote frames, so they fail',
      'CAN FD frames, so they fail',
    ]);
  });

  test('data is read unbroken or spaced, and what is no frame is counted', async () => {
    const { a, peer, received } = await open();
    peer.write('< frame 123 1.0 0AFF >junk< frame 123 x >< echo >');
    peer.write('< frame 00000123 1.0 a ff >< frame 001 1.0  >');
    await soon(() => expect(received).toEqual(['123#0AFF', '00000123#0AFF', '001#']));
    expect(a.state.counts.lost).toBe(2);
  });

  test("the distances of the server's stamps are kept", async () => {
    const { network, peer } = await open();
    const times = collect(network.frames$, ({ wireTime }) => wireTime);
    await network.clock.sleep('5ms');
    peer.write('< frame 001 1800000059.999900  >< frame 002 1800000060.000150  >');
    await soon(() => expect(times).toHaveLength(2));
    expect(times[1] - times[0]).toBeCloseTo(250_000, -3);
  });

  test('FD is opt-in', async () => {
    const { a, peer, received, warnings } = await open();
    await expect(a.send('123##0')).rejects.toThrow('only with "?fd=true"');
    peer.write('< fdframe 123 01 1.0 AA >< frame 001 1.0  >');
    await soon(() => expect(received).toEqual(['001#']));
    expect([a.state.counts.lost, warnings]).toEqual([1, [expect.stringContaining('?fd=true')]]);
  });

  test("a server's errors are warnings, one of each kind and ten at most", async () => {
    const { peer, warnings, received } = await open();
    peer.write('< error 040 1.0 >< error 040 2.0 >< error unknown\x1b command >');
    for (let count = 0; count < 20; count++) peer.write(`< error number ${count} >`);
    peer.write('< frame 001 1.0  >');
    await soon(() => expect(received).toEqual(['001#']));
    expect(warnings).toHaveLength(10);
    expect(warnings.slice(0, 2).map((each) => each.split('reports: ')[1])).toEqual([
      'an error frame of class 0x040',
      'unknown\\u001b command',
    ]);
  });

  test('listen-only cannot be promised, and a warning says so', async () => {
    const { warnings } = await open({ node: { controller: { hw: { mode: 'listen-only' } } } });
    await soon(() => expect(warnings).toEqual([expect.stringContaining('cannot set listen-only')]));
  });
});

describe('a lost server', () => {
  test('is an event, fails frames, and is found again without them', async () => {
    const record = scratch()('run.canlog');
    const { network, a, server, peer, received } = await open({ record });
    const links = collect(network.links$, ({ state }) => state);
    server.greet = ({ socket }) => socket.destroy();
    peer.socket.end('< frame 001 1.0  >< frame 7');
    await soon(() => expect([links, server.peers.length > 2]).toEqual([['down'], true]));
    await expect(a.send('002#')).rejects.toThrow(/is down/);
    server.greet = shakeHands;
    await soon(() => expect(links).toEqual(['down', 'up']));
    await a.send('003#');
    server.peers.at(-1).write('< frame 004 0.5  >');
    await server.peers.at(-1).hears(/< rawmode >< send 003 0 >$/);
    await soon(() => expect(received).toEqual(['001#', '004#']));
    await network.close();
    expect(links).toEqual(['down', 'up']);
    expect(await verifyLog(record)).toMatchObject({ ok: true, frames: 3 });
  });

  test('that was being sent to gets advice on its queue', async () => {
    // The bus is so slow that it is still busy with the frame, however late the server hangs up.
    const { a, peer, warnings } = await open({ bitrate: 1000, query: '?share=1' });
    await a.send('001#');
    peer.socket.destroy();
    await soon(() => expect(warnings).toEqual([expect.stringContaining('can0 txqueuelen 1000')]));
  });

  test('does not hold up a close while it is being tried', async () => {
    const { network, server, peer } = await open({ query: '?connectTimeout=600s' });
    server.greet = () => {};
    peer.socket.destroy();
    await soon(() => expect(server.peers).toHaveLength(2));
    await network.close();
    await soon(() => expect(server.peers[1].socket.destroyed).toBe(true));
  });
});
