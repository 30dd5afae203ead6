import { testNetwork } from '@canloom/testing/vitest';
import { filter, map } from 'rxjs';
import { expect, test } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.js';

test('the way of a frame is a fixed series of events', async () => {
  const { network, a, b } = await testNetwork(['a', 'b']);
  b.rxSubscribe(null, () => {});
  const events = collect(network.events$, (event) =>
    [event.node, event.type, event.register ?? event.sources].join(' ').trim(),
  );
  a.tx('123#01');
  await network.run();
  expect(events).toEqual([
    'a call',
    'a register-write LO_TX_FIFO',
    'a tx-start',
    'a frame',
    'a buffer-used',
    'a interrupt TX_FIFO_EMPTY,USED_BUFFERS_NOT_EMPTY,CLTX_GOOD',
    'a register-write INTERRUPTS',
    'a register-read USED_BUFS_PTR',
    'a transfer',
    'b frame',
    'b buffer-used',
    'b interrupt CLOSING_GOOD_RX_FRAME,USED_BUFFERS_NOT_EMPTY',
    'b register-write INTERRUPTS',
    'b register-read USED_BUFS_PTR',
    'b register-write RX_PTR_BUFS',
    'b received',
  ]);
});

test('every subscriber sees one order, though one sends from inside its handler', async () => {
  const { network, a, b } = await testNetwork(['a', 'b']);
  const before = collect(network.events$);
  let replies = 0;
  network.events$.subscribe(
    (event) => event.type === 'register-write' && replies++ < 5 && b.tx('200#'),
  );
  const after = collect(network.events$);
  const ofB = collect(b.events$);
  a.tx('100#');
  expect((await network.run()).frames).toBe(6);
  expect(before.map(({ seq }) => seq - before[0].seq)).toEqual([...before.keys()]);
  expect(after).toEqual(before);
  expect(ofB).toEqual(before.filter(({ node }) => node === 'b'));
});

test('a subscriber that throws harms no other', async () => {
  const thrown = [];
  const { network, a, b } = await testNetwork(
    { a: {}, b: {} },
    { onError: (error) => thrown.push(error.message) },
  );
  const fail = (message) => () => {
    throw new Error(message);
  };
  b.frames$.subscribe(fail('plain'));
  b.received$.pipe(filter(Boolean)).subscribe({ next: fail('piped') });
  b.received$.pipe(map(fail('operator'))).subscribe();
  b.rxSubscribe(null, fail('handler'));
  network.clock.schedule(fail('timer'));
  const received = collect(b.received$, textOf);
  a.tx('001#', { onComplete: fail('completion') });
  a.tx('002#');
  await network.run();
  expect(received).toEqual(['001#', '002#']);
  expect(thrown).toEqual([
    'timer',
    'plain',
    'completion',
    'handler',
    'piped',
    'operator',
    'plain',
    'handler',
    'piped',
  ]);
});

test('an event that nobody listens to still takes its seq', async () => {
  const seqs = async (listen) => {
    const { network, a, b } = await testNetwork({
      a: { send: [{ frame: '123#', count: 3 }] },
      b: {},
    });
    if (listen) network.events$.subscribe();
    const heard = [collect(b.frames$, ({ seq }) => seq), collect(a.transfers$, ({ seq }) => seq)];
    await network.run();
    return heard.flat();
  };
  expect(await seqs(false)).toHaveLength(6);
  expect(await seqs(false)).toEqual(await seqs(true));
});

test('events are frozen, and writing to their data changes nothing that is sent', async () => {
  const { network, a, b } = await testNetwork(['a', 'b']);
  a.events$.subscribe((event) => (event.args ?? event).frame?.data.fill(0));
  const events = collect(network.events$);
  const received = collect(b.received$, textOf);
  a.tx('123#FFFF');
  await network.run();
  expect(received).toEqual(['123#FFFF']);
  const parts = events.flatMap((event) => [
    event,
    event.frame,
    event.args,
    event.args?.frame,
    event.sources,
  ]);
  expect(parts.filter((part) => part && !Object.isFrozen(part))).toEqual([]);
});

test('streams complete on close, and a bus fault is no error of theirs', async () => {
  const { network, a } = await testNetwork(['a']);
  const streams = [
    network.events$,
    network.frames$,
    ...Object.keys(a)
      .filter((key) => key.endsWith('$'))
      .map((key) => a[key]),
  ];
  const endings = [];
  const watch = (stream) =>
    stream.subscribe({
      error: () => endings.push('error'),
      complete: () => endings.push('complete'),
    });
  streams.forEach(watch);
  a.tx('123#');
  expect((await network.run()).nodes.a.failed).toBe(1);
  expect(endings).toEqual([]);
  await network.close();
  streams.forEach(watch);
  expect(endings).toEqual(new Array(22).fill('complete'));
});

test('an async handler that rejects is reported like one that throws', async () => {
  const thrown = [];
  const { network, a, b } = await testNetwork(['a', 'b'], {
    onError: (error) => thrown.push(error),
  });
  a.tx('001#', { onComplete: () => Promise.reject('completion') });
  b.rxSubscribe(null, () => Promise.reject('handler'));
  b.received$.subscribe(() => Promise.reject('subscriber'));
  await network.run();
  expect(thrown).toEqual(['completion', 'handler', 'subscriber']);
});
