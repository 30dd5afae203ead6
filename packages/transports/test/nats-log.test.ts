import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { LogUpload, readChunks } from '@canloom/transports';
import {
  convertLog,
  openNetwork,
  readEvents,
  readLog,
  readLogHeader,
  rerunLog,
  verifyLog,
} from 'canloom';
import { expect, onTestFinished } from 'vitest';
import { blockOffsets, flipBit, record } from '../../../test/support/logs.js';
import { natsServer, relayTo } from '../../../test/support/nats.js';
import { toArray } from '../../../test/support/networks.js';
import { withNats } from '../../../test/support/outside.js';
import { soon } from '../../../test/support/peers.js';
import { scratch } from '../../../test/support/scratch.js';

const quiet = { onWarning: () => {} };
const traffic = (count) => ({
  nodes: { a: { send: [{ frame: '123#0102', every: '1ms', count }] }, b: {} },
});
const bytesOf = async (path) => Buffer.concat(await toArray(readChunks(path)));
const stateOf = async (streams) => (await streams.info('canloom-x')).state;

/** A network that records to `url`, and sends when the test says so. */
async function recorder(url, config = {}) {
  const warnings = [];
  const network = await openNetwork({
    clock: 'virtual',
    nodes: { a: {}, b: {} },
    record: url,
    onWarning: (each) => warnings.push(each),
    ...config,
  });
  onTestFinished(() => void network.close().catch(() => {}));
  const send = (frame) => network.run({ until: network.nodes.a.send(frame) });
  return { network, warnings, send };
}

withNats('a stored log has the events of a file, in messages that are whole blocks', async () => {
  const server = await natsServer();
  const file = await record(scratch()('x.canlog'), traffic(400));
  const url = await record(server.url('x'), traffic(400));
  expect(await toArray(readEvents(url))).toEqual(await toArray(readEvents(file)));
  expect(await verifyLog(url)).toMatchObject({ ok: true, cut: false, frames: 400 });
  expect(await toArray(readLog(url))).toHaveLength(400);
  const [first, ...rest] = (await toArray(readChunks(url))).filter(({ length }) => length > 0);
  const starts = [first.subarray(12), ...rest].map((each) =>
    Buffer.from(each).toString('latin1', 0, 4),
  );
  expect(new Set(starts)).toEqual(new Set(['CLBK']));
});

withNats('a stored log can be played and rerun', async () => {
  const url = (await natsServer()).url('x');
  const app = (node) => node.rxSubscribe({ id: 0x123 }, () => node.tx('321#'));
  const config = { nodes: { ...traffic(5).nodes, b: { app } } };
  await record(url, config);
  expect(await rerunLog(url, config)).toMatchObject({ ok: true, frames: 5 });
  const network = await openNetwork({ clock: 'virtual', nodes: { a: { play: url }, b: {} } });
  expect((await network.run()).frames).toBe(10);
  await network.close();
});

withNats(
  'blocks above max_payload are split, and a copy there and back is the same bytes',
  async () => {
    const server = await natsServer('max_payload: 600');
    const path = scratch();
    const file = await record(path('x.canlog'), noisy(400));
    const offsets = blockOffsets(file);
    expect(offsets[2] - offsets[1]).toBeGreaterThan(600);
    expect(await convertLog(file, server.url('x'))).toBe(400);
    await convertLog(server.url('x'), path('back.canlog'), { follow: true });
    expect(readFileSync(path('back.canlog'))).toEqual(readFileSync(file));
    await record(server.url('y'), noisy(400));
    expect(await verifyLog(server.url('y'))).toMatchObject({ ok: true, cut: false, frames: 400 });
  },
);

withNats('a copy of what is damaged or no log leaves nothing, and replaces nothing', async () => {
  const server = await natsServer();
  const path = scratch({ 'text.log': '(1.0) can0 123#\n' });
  const file = await record(path('x.canlog'), traffic(400));
  flipBit(file, blockOffsets(file)[3] + 30);
  await expect(convertLog(file, server.url('y'))).rejects.toThrow('is damaged');
  await expect(verifyLog(server.url('y'))).rejects.toThrow('no log of that name');
  await expect(convertLog(server.url('y'), path('y.canlog'))).rejects.toThrow('no log');
  expect(existsSync(path('y.canlog'))).toBe(false);
  const url = await record(server.url('x'), traffic(1));
  await expect(convertLog(path('text.log'), `${url}?replace=true`)).rejects.toThrow(
    /not a .canlog.*canloom run --play/,
  );
  await expect(convertLog(url, `${url}?replace=true`)).rejects.toThrow('is the input too');
  expect((await verifyLog(url)).frames).toBe(1);
});

withNats(
  'a name that holds a log is replaced only on request, by a network that opens',
  async () => {
    const server = await natsServer();
    const url = await record(server.url('x'), traffic(3));
    const replacing = `${url}?replace=true`;
    await expect(record(url, traffic(1))).rejects.toThrow(/already holds a log.*replace=true/);
    const faults = [{ kind: 'no-such-kind' }];
    await expect(record(replacing, { ...traffic(1), faults })).rejects.toThrow('no-such-kind');
    await expect(record(replacing, { nodes: { a: { play: url } } })).rejects.toThrow(
      'a plays that',
    );
    expect((await verifyLog(url)).frames).toBe(3);
    await record(replacing, traffic(1));
    expect(await verifyLog(url)).toMatchObject({ ok: true, frames: 1 });

    await (await server.streams()).add({ name: 'canloom-y', subjects: ['orders'] });
    await expect(record(`${server.url('y')}?replace=true`, traffic(1))).rejects.toThrow(
      'the stream canloom-y is not a Canloom log',
    );
  },
);

withNats('of two recorders that start together, one is refused', async () => {
  const url = (await natsServer()).url('x');
  const results = await Promise.allSettled([record(url, traffic(3)), record(url, traffic(3))]);
  expect(results.flatMap(({ reason }) => reason?.message ?? [])).toEqual([
    expect.stringContaining('already holds a log'),
  ]);
  expect(await verifyLog(url)).toMatchObject({ ok: true, cut: false, frames: 3 });
});

withNats('a recorder whose log is replaced fails, and adds nothing to the new one', async () => {
  const url = (await natsServer()).url('x');
  const { network } = await recorder(url);
  await soon(() => readLogHeader(url));
  await record(`${url}?replace=true`, traffic(3));
  await expect(network.close()).rejects.toThrow(/the log was (replaced|deleted) meanwhile/);
  expect(await verifyLog(url)).toMatchObject({ ok: true, cut: false, frames: 3 });
});

withNats(
  'the server is killed twice in a live run: the log is whole, and so is its follower',
  async () => {
    const server = await natsServer();
    const url = server.url('x');
    const followed = [];
    const following = (async () => {
      for await (const { seq } of readEvents(url, { follow: true, ...quiet })) followed.push(seq);
    })();
    const nodes = { a: { send: [{ frame: '123#0102', every: '2ms' }] }, b: {} };
    const { network, warnings } = await recorder(url, { clock: 'real', nodes });
    const flows = () => {
      const until = network.summary().frames + 50;
      return soon(() => expect(network.summary().frames).toBeGreaterThan(until));
    };
    for (let round = 0; round < 2; round++) {
      const before = followed.length;
      await soon(() => expect(followed.length).toBeGreaterThan(before + 500));
      await server.kill();
      await flows();
      await server.restart();
    }
    await network.close();
    await following;
    const result = await verifyLog(url);
    expect(result).toMatchObject({ ok: true, cut: false, frames: network.summary().frames });
    expect(followed).toEqual(Array.from({ length: result.events }, (_, seq) => seq));
    expect(warnings).toContain(`${url} is back`);
  },
);

for (const [when, windowNs] of [
  ['within', 120e9],
  ['after', 100e6],
]) {
  withNats(
    `a block whose acknowledgement was lost is stored once, ${when} the duplicate window`,
    async () => {
      const server = await natsServer();
      const [relay, streams] = [await relayTo(server), await server.streams()];
      const upload = await LogUpload.open(relay.url('x'), { warn: () => {} });
      await upload.begin();
      await streams.update('canloom-x', { duplicate_window: windowNs });
      upload.write(Buffer.from('one '));
      await upload.caughtUp();
      relay.losesAnswers = true;
      upload.write(Buffer.from('two '));
      await soon(async () => expect((await stateOf(streams)).messages).toBe(2));
      relay.cut();
      upload.write(Buffer.from('three'));
      if (when === 'after') {
        // A repeat that expects the wrong place is never stored, and is refused once its id is forgotten.
        const { subject, header } = await streams.getMessage('canloom-x', { seq: 2 });
        const client = await server.client();
        await soon(async () =>
          expect((await client.request(subject, '', { headers: header })).json()).toHaveProperty(
            'error',
          ),
        );
      }
      relay.mend();
      await upload.close();
      expect(String(await bytesOf(server.url('x')))).toBe('one two three');
    },
  );
}

withNats('close waits for the last acknowledgement, through an outage', async () => {
  const server = await natsServer();
  const { network, send, warnings } = await recorder(server.url('x'));
  await server.kill();
  await send('001#');
  let closed = false;
  const closing = network.close().then(() => (closed = true));
  await soon(() => expect(warnings.join()).toContain('out of reach'));
  expect(closed).toBe(false);
  await server.restart();
  await closing;
  expect(await verifyLog(server.url('x'))).toMatchObject({ ok: true, cut: false, frames: 1 });
});

withNats('an outage past its limit fails the run, and leaves a log that is cut', async () => {
  const server = await natsServer();
  const { network, send } = await recorder(`${server.url('x')}?outage=200ms`, { clock: 'real' });
  await send('001#');
  await soon(async () => expect((await verifyLog(server.url('x'), quiet)).frames).toBe(1));
  await server.kill();
  void network.nodes.a.send('002#');
  await expect(network.run({ for: '50s' })).rejects.toThrow(
    `cannot record to ${server.url('x')}: the outage is longer than 200ms`,
  );
  await server.restart();
  await network.close();
  expect(await verifyLog(server.url('x'), quiet)).toMatchObject({ ok: true, cut: true, frames: 1 });
});

/** FD frames that do not compress, back to back: over 80 bytes of log each. */
function noisy(count) {
  let state = 1;
  const byte = () => (state = (state * 48271) % 0x7fffffff) & 0xff;
  const app = async (node) => {
    for (let index = 0; index < count; index++)
      await node.send({ id: 1, fd: true, brs: true, data: Array.from({ length: 64 }, byte) });
  };
  return { bitrate: 1e6, dataBitrate: 8e6, nodes: { a: { app }, b: {} } };
}

withNats('real time cannot wait, so a full buffer fails the run', async () => {
  const server = await natsServer();
  const url = `${server.url('x')}?buffer=1048576`;
  const { network } = await recorder(url, { clock: 'real', ...noisy(1e6) });
  await Promise.all([
    expect(network.run()).rejects.toThrow('the buffer of 1048576 bytes is full'),
    server.kill(),
  ]);
});

withNats('virtual time waits for the server instead of filling the buffer', async () => {
  const server = await natsServer();
  const { network } = await recorder(`${server.url('x')}?buffer=1048576`, noisy(18_000));
  await server.kill();
  const running = network.run();
  let frames;
  do {
    ({ frames } = network.summary());
    await sleep(50);
  } while (frames !== network.summary().frames);
  expect(frames).toBeLessThan(18_000);
  await server.restart();
  await running;
  await network.close();
  expect((await bytesOf(server.url('x'))).length).toBeGreaterThan(1048576);
  expect(await toArray(readLog(server.url('x')))).toHaveLength(18_000);
});

withNats('a full stream and a stranger in the stream fail the recording', async () => {
  const server = await natsServer();
  const [streams, client] = [await server.streams(), await server.client()];
  for (const [disturb, message] of [
    [({ seq }) => streams.update('canloom-x', { max_msgs: seq }), 'maximum messages exceeded'],
    [
      ({ subject }) => client.request(subject, 'hi', { timeout: 50_000 }),
      'something else has written',
    ],
  ]) {
    const { network } = await recorder(`${server.url('x')}?replace=true`);
    // The nodes' start follows the header, and is the last that the recorder writes by itself.
    await soon(async () =>
      expect(await toArray(readEvents(server.url('x'), quiet))).not.toEqual([]),
    );
    const seq = (await stateOf(streams)).last_seq;
    await disturb(await streams.getMessage('canloom-x', { seq }));
    await expect(network.close()).rejects.toThrow(message);
  }
});

withNats('a message that is gone is an error, which salvage steps over', async () => {
  const server = await natsServer();
  const streams = await server.streams();
  const { network, send } = await recorder(server.url('x'));
  const lastMessages = [];
  for (const frame of ['001#', '002#', '003#']) {
    await send(frame);
    await soon(async () =>
      expect((await toArray(readLog(server.url('x'), quiet))).at(-1).frame.id).toBe(
        parseInt(frame),
      ),
    );
    lastMessages.push((await stateOf(streams)).last_seq);
  }
  await network.close();
  const seq = lastMessages[1];
  await streams.deleteMessage('canloom-x', seq, false);
  await expect(verifyLog(server.url('x'))).rejects.toThrow(`message ${seq} is gone`);
  const salvaged = await toArray(readLog(server.url('x'), { salvage: true, ...quiet }));
  expect(salvaged.map(({ frame }) => frame.id)).toEqual([1, 3]);
});

withNats('a follower waits for its log, and stops at a signal or when the log goes', async () => {
  const server = await natsServer();
  const url = server.url('x');
  const stop = new AbortController();
  const onWarning = (message) => stop.abort(new Error(message));
  await expect(
    readLogHeader(url, { follow: true, signal: stop.signal, onWarning }),
  ).rejects.toThrow('has no log yet');
  const { send } = await recorder(url);
  await send('001#');
  const frames = readLog(url, { follow: true });
  expect((await frames.next()).value.frame.id).toBe(1);
  await (await server.streams()).delete('canloom-x');
  await expect(frames.next()).rejects.toThrow('the log was deleted meanwhile');
});

withNats('a server without JetStream and a wrong option are named', async () => {
  const url = (await natsServer('', { jetStream: false })).url('x');
  await expect(record(url, traffic(1))).rejects.toThrow('start nats-server with -js');
  await expect(verifyLog(url)).rejects.toThrow('start nats-server with -js');
  await expect(verifyLog(`${url}?bufer=1`)).rejects.toThrow(/option bufer is unknown.*buffer/);
  await expect(verifyLog(`${url}?outage=5`)).rejects.toThrow('option outage');
});

withNats('an account that wants a size gets maxBytes, which its errors name', async () => {
  const server = await natsServer(
    'no_auth_user: u\naccounts { A { users: [{ user: u, password: p }], jetstream { max_file: 10MB, max_bytes_required: true } } }',
  );
  const url = server.url('x');
  await expect(record(url, traffic(1))).rejects.toThrow('?maxBytes=');
  await expect(record(`${url}?maxBytes=99000000`, traffic(1))).rejects.toThrow('maxBytes=99000000');
  await record(`${url}?maxBytes=1000000`, traffic(10));
  await expect(record(`${url}?replace=true`, traffic(1))).rejects.toThrow('?maxBytes=');
  await expect(record(`${url}?replace=true&maxBytes=9000&replicas=3`, traffic(1))).rejects.toThrow(
    'replicas=3 needs a cluster',
  );
  expect(await verifyLog(url)).toMatchObject({ ok: true, cut: false, frames: 10 });
  await expect(record(`${server.url('y')}?maxBytes=2000`, traffic(1000))).rejects.toThrow(
    'the log has reached maxBytes=2000',
  );
});
