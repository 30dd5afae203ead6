import { BusFrame, openNetwork } from 'canloom';
import { interval, take } from 'rxjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.ts';
import { scratch } from '../../../test/support/scratch.ts';
import { setExactTimer } from '../src/event-loop/exact-timer.ts';

test.each([0.05, 0.6, 0.9, 2.5])(
  'an exact timer of %d ms is never early, and lets I/O go first',
  async (delayMs) => {
    const order = [];
    setExactTimer(() => order.push('cancelled'), delayMs)();
    const startMs = performance.now();
    setImmediate(() => order.push('input'));
    await new Promise((resolve) => setExactTimer(resolve, delayMs));
    expect(performance.now() - startMs).toBeGreaterThanOrEqual(delayMs);
    expect(order).toEqual(['input']);
  },
);

test('the real clock sleeps the fractions of a millisecond, each in a short block', async () => {
  const wait = vi.spyOn(Atomics, 'wait');
  onTestFinished(() => wait.mockRestore());
  const network = await openNetwork({ nodes: { a: {} } });
  const ticks = interval(0.9, network.clock).subscribe();
  await vi.waitFor(() => expect(wait.mock.calls.length).toBeGreaterThan(20), 50_000);
  ticks.unsubscribe();
  await network.close();
  expect(Math.max(...wait.mock.calls.map((call) => call[3]))).toBeLessThan(1);
});

test('a real clock that is far behind the wall says so once, and still takes every step', async () => {
  const warnings = [];
  const network = await openNetwork({
    nodes: { a: {} },
    onWarning: (message) => warnings.push(message),
  });
  const ticks = collect(interval(10, network.clock).pipe(take(50)));
  const now = performance.now.bind(performance);
  const stalled = vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_000);
  onTestFinished(() => stalled.mockRestore());
  await network.run();
  await network.close();
  expect([ticks.length, warnings]).toEqual([
    50,
    [expect.stringMatching(/^the real clock is \d[\d.]*(s|min) behind the wall/)],
  ]);
});

test('a log that is read ahead of real time keeps its order, and fails where it is bad', async () => {
  const lines = Array.from(
    { length: 40_000 },
    (_, index) => `123#${index.toString(16).padStart(4, '0').toUpperCase()}`,
  );
  const text = `${lines.map((line) => `(0.0) can0 ${line}\n`).join('')}junk\n`;
  const instant = {
    open: (_, { clock, createAlarm }) => ({
      capabilities: {
        fd: false,
        arbitration: false,
        confirmation: false,
        errorCounters: false,
        framesInFlight: 8,
      },
      attach(port) {
        const alarm = createAlarm(() => {
          for (let sent; (sent = port.take());) port.sent(sent, new BusFrame(sent.frame));
        });
        return { start() {}, stop() {}, wake: () => alarm.set(clock.nowNs) };
      },
      close() {},
    }),
  };
  const network = await openNetwork({
    plugins: [{ name: 'instant', transports: { instant } }],
    transport: 'instant',
    strict: true,
    onWarning() {},
    nodes: { player: { play: scratch({ 'a.log': text })('a.log') } },
  });
  const played = collect(network.frames$, textOf);
  await expect(network.run()).rejects.toThrow('line 40001');
  await network.close();
  // The last few were still in their descriptors.
  expect(played.length).toBeGreaterThanOrEqual(lines.length - 8);
  expect(played.join()).toBe(lines.slice(0, played.length).join());
});
