import { isDeepStrictEqual } from 'node:util';

import {
  formatFrame,
  initialState,
  openNetwork,
  readEvents,
  reduceState,
  verifyLog,
} from 'canloom';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { anyOddNetwork, anyWornNetwork, toArray } from './support/networks.js';
import { scratch } from './support/scratch.js';

const HOUR_MS = 3_600_000;

async function runAndRecord(config, record, lastSpan) {
  const network = await openNetwork({ ...config, record, onError: 'fail', onWarning() {} });
  const live = [];
  for (const node of Object.values(network.nodes)) node.rxSubscribe(null, () => {});
  for (const span of ['700us', '2ms', lastSpan]) {
    await network.run({ for: span });
    live.push(
      Object.fromEntries(Object.entries(network.nodes).map(([name, node]) => [name, node.state])),
    );
    // A call without an effect marks the place in the log.
    network.nodes.n0.getTimestamp();
  }
  await network.close();
  return { live, events: await toArray(readEvents(record)) };
}

function checkCompletions(events) {
  const accepted = events.filter((event) => event.name === 'tx' && event.status === 'Ok');
  const transfers = events.filter(({ type }) => type === 'transfer');
  expect(transfers.map(({ call }) => call).sort((a, b) => a - b)).toEqual(
    accepted.map(({ seq }) => seq),
  );
  // The run came to its end by itself, so closing had nothing left to abort.
  expect(transfers.filter(({ status }) => status === 'Aborted')).toEqual([]);

  const latest = new Map();
  for (const { node, call } of transfers.filter(({ status }) => status === 'Done')) {
    const fifo = `${node} ${events[call].args.highPriority}`;
    expect(call, `the order of ${fifo}`).toBeGreaterThan(latest.get(fifo) ?? -1);
    latest.set(fifo, call);
  }
}

/** Returns how many deliveries it could demand. */
function checkDeliveries(events, names, hasOffClock) {
  const nodes = Object.fromEntries(
    names.map((name) => [name, { seen: [], active: [0, Infinity], cut: 0, back: -1 }]),
  );
  const started = {};
  let forced = { count: 0, until: -1 };
  const owed = [];
  let flips = [];
  for (const event of events) {
    const node = nodes[event.node];
    if (event.type === 'tx-start') started[event.node] = event.time;
    if (event.type === 'bus-state')
      node.active = event.state === 'error-active' ? [event.time, Infinity] : [Infinity, Infinity];
    if (event.kind === 'flip-bit') flips = [...flips.slice(-1), event.time];
    // After a short, a node whose clock differs can miss the idle bus, and join only with a later frame.
    if (hasOffClock && event.type === 'fault' && ['dominant', 'force'].includes(event.kind))
      for (const each of Object.values(nodes)) each.mayBeJoining = true;
    if (event.type === 'frame') node.mayBeJoining = false;
    if (event.kind === 'force')
      forced = { count: forced.count + (event.phase === 'begin' ? 1 : -1), until: event.time };
    if (event.kind === 'disconnect')
      Object.assign(node, { cut: node.cut + (event.phase === 'begin' ? 1 : -1), back: event.time });
    if (event.type !== 'frame') continue;
    if (event.direction === 'rx') node.seen.push(event);
    else {
      // Equal frames from two senders are one frame; a node that sent it is no receiver of it.
      node.seen.push({ ...event, sent: true });
      const since = started[event.node];
      const onWire = ({ cut, back }) => cut === 0 && back < since;
      // A second flip can hide the flag that a first one provoked.
      if (!onWire(node) || (flips.length === 2 && flips[0] >= since)) continue;
      // So can a forced level.
      if (forced.count > 0 || forced.until >= since - 100_000) continue;
      const others = names.filter(
        (name) =>
          name !== event.node &&
          onWire(nodes[name]) &&
          !nodes[name].mayBeJoining &&
          nodes[name].active[0] <= since,
      );
      owed.push(...others.map((name) => ({ name, since, event })));
    }
  }
  for (const { name, since, event } of owed) {
    // A node that saw a second ACK bit ends the frame a bit later.
    const seen = nodes[name].seen.filter(({ time }) => time > since && time < event.time + 8000);
    expect(
      seen.map(({ frame }) => formatFrame(frame)),
      `${name} saw event ${event.seq}`,
    ).toContain(formatFrame(event.frame));
  }
  return owed.length;
}

/** Each frame that a subscriber saw reached its handler, in order, or was reported as lost. */
function checkHandlers(events, name, corrupted) {
  const own = events.filter(({ node }) => node === name);
  const waiting = [];
  for (const event of own) {
    if (event.direction === 'rx') waiting.push(event.frame);
    if (event.cause === 'no-buffer' || event.cause === 'bad-filters') waiting.pop();
    if (event.cause === 'bad-rx-descriptor') waiting.shift();
    if (event.type !== 'received') continue;
    const frame = waiting.shift();
    if (!corrupted) expect(event.frame).toEqual(frame);
  }
  expect(waiting).toEqual([]);
}

function checkFold(events, live) {
  let state = initialState(Object.keys(live[0]));
  const folded = [];
  for (const event of events) {
    state = reduceState(state, event);
    if (event.name === 'getTimestamp') folded.push(state.nodes);
  }
  expect(folded).toEqual(live);
}

test(
  'in any network, under any faults, the promises about frames, the fold and the log hold',
  { timeout: HOUR_MS },
  async () => {
    const record = scratch()('any.canlog');
    const reached = new Set();
    let deliveries = 0;
    await fc.assert(
      fc.asyncProperty(anyWornNetwork(), async (config) => {
        const { events, live } = await runAndRecord(config, record);
        const names = Object.keys(config.nodes);
        checkCompletions(events);
        deliveries += checkDeliveries(
          events,
          names,
          Object.values(config.nodes).some(({ ppm }) => ppm),
        );
        for (const name of names) {
          checkHandlers(
            events,
            name,
            config.faults.some(({ node, target }) => node === name && target === 'rx'),
          );
        }
        checkFold(events, live);
        expect(await verifyLog(record)).toMatchObject({ ok: true, events: events.length });
        for (const event of events) reached.add(event.type === 'fault' ? event.kind : event.state);
      }),
    );
    expect(deliveries).toBeGreaterThan(500);
    expect([...reached]).toEqual(
      expect.arrayContaining(['bit-error', 'flip-bit', 'dominant', 'error-passive', 'bus-off']),
    );
  },
);

test(
  'with faults too, the fast path gives the same events as stepping every bit',
  { timeout: HOUR_MS },
  async () => {
    const path = scratch();
    await fc.assert(
      fc.asyncProperty(anyOddNetwork({ maxFrames: 6 }), async (config) => {
        const [fast, stepped] = [
          await runAndRecord(config, path('fast.canlog'), '40ms'),
          await runAndRecord(
            { ...config, transport: 'memory?stepEveryBit=true' },
            path('stepped.canlog'),
            '40ms',
          ),
        ];
        const first = stepped.events.findIndex(
          (event, seq) => !isDeepStrictEqual(event, fast.events[seq]),
        );
        expect([fast.events[first], fast.events.length]).toEqual([
          stepped.events[first],
          stepped.events.length,
        ]);
      }),
    );
  },
);
