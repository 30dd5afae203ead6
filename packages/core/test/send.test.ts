import { testNetwork } from '@canloom/testing/vitest';
import { SendError } from 'canloom';
import { expect, test } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.js';
import { DEFAULT_CONFIG } from '../src/driver/config.js';
import { EventHub } from '../src/events/event-hub.js';
import { Controller } from '../src/node/controller.js';
import { Device } from '../src/node/device.js';
import { SendQueue } from '../src/node/send-queue.js';
import { LogTime } from '../src/replay/log-time.js';

test('send() waits for descriptors, keeps the order, and lets high priority pass', async () => {
  const { network, a, b } = await testNetwork({ a: { txDescriptors: 2 }, b: {} });
  const received = collect(b.received$, ({ frame }) => frame.id);
  const ids = Array.from({ length: 500 }, (_, index) => 500 - index);
  const sends = [...ids.map((id) => a.send({ id })), a.send({ id: 0x7ff }, { highPriority: true })];
  await network.run();
  expect(received).toEqual([500, 0x7ff, ...ids.slice(1)]);
  expect((await Promise.all(sends)).map(({ frame }) => frame.id)).toEqual([...ids, 0x7ff]);
});

test('send() copies a frame that has to wait', async () => {
  const { network, a, b } = await testNetwork({ a: { txDescriptors: 1 }, b: {} });
  const received = collect(b.received$, textOf);
  const data = new Uint8Array(1);
  for (; data[0] < 3; data[0]++) void a.send({ id: 1, data });
  await network.run();
  expect(received).toEqual(['001#00', '001#01', '001#02']);
});

test.each([
  [{}, { id: 0x800 }, 'Parameter', undefined, 'a could not send: id 0x800 does not fit in 11 bits'],
  [{ start: false }, '123#', 'NotInitialized', undefined, 'call init() and enable()'],
  [{ fd: false }, '123##0', 'Unsupported', undefined, 'has no CAN FD'],
  [
    { controller: { hw: { mode: 'listen-only' } } },
    '123#',
    'Unsupported',
    undefined,
    'listen-only',
  ],
  [{}, '123#01', 'TxFailed', 'Error', 'a could not send 123#01: no node acknowledged it'],
  [{ controller: { hw: { watchdogTimeoutUs: 500 } } }, '123#', 'Timeout', 'Timeout', 'watchdog'],
])('a node with %j rejects %j as %s', async (node, frame, status, transferStatus, message) => {
  const { network, a } = await testNetwork({ a: node });
  const sent = a.send(frame);
  expect((await network.run()).nodes.a.failed).toBe(1);
  const error = await sent.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SendError);
  expect(error).toMatchObject({
    code: 'send-failed',
    status,
    transferStatus,
    message: expect.stringContaining(message),
  });
});

test('closing settles every send, queued or waiting, and refuses more', async () => {
  const { network, a } = await testNetwork({ a: { txDescriptors: 1 }, b: {} });
  const sends = [a.send('001#'), a.send('002#'), a.send('003#')];
  await network.close();
  const errors = await Promise.all(
    [...sends, a.send('004#')].map((sent) => sent.catch((error) => error)),
  );
  expect(errors.map((error) => error.transferStatus ?? error.status)).toEqual([
    'Aborted',
    'NotRunning',
    'NotRunning',
    'NotRunning',
  ]);
  expect(errors[3].message).toContain('the network is closed');
  expect(network.summary().nodes.a.failed).toBe(3);
  expect(a.enable()).toBe('NotRunning');
});

test('the queue of waiting sends is bounded, and its overflow is an event', async () => {
  const hub = new EventHub(new LogTime(), () => {});
  const setup = {
    name: 'a',
    bus: 'can0',
    fd: true,
    interruptLatencyNs: 0,
    controller: DEFAULT_CONFIG,
  };
  const device = new Device({ ...setup, txDescriptors: 1, rxDescriptors: 1, filters: 1 }, hub);
  const a = new Controller(device, new SendQueue(device, 4));
  a.init();
  a.enable();
  for (let count = 0; count < 1 + 4; count++) void a.send('001#');
  const events = collect(a.events$);
  await expect(a.send('001#')).rejects.toThrow('4 frames are already waiting');
  expect(events).toMatchObject([{ type: 'call', name: 'tx', status: 'NoResource' }]);
});

test('a loop that retries at once lets time pass, and ends with the network', async () => {
  const { network, a } = await testNetwork(['a', 'b']);
  let attempts = 0;
  a.disable();
  network.clock.schedule(() => a.enable(), 5);
  void (async () => {
    for (;;) await a.send('123#').catch(() => attempts++);
  })();
  expect((await network.run({ for: '10ms' })).frames).toBeGreaterThan(30);
  await network.close();
  await new Promise((resolve) => setTimeout(resolve));
  expect(attempts).toBeLessThan(3000);
});
