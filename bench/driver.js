// 8-byte frames from one driver's `tx` to another's handler, beside python-can's virtual bus.
import assert from 'node:assert/strict';
import { openNetwork } from 'canloom';
import { inScratchFolder } from './generated-logs.js';
import { runPython } from './python.js';

const FRAMES = 200_000;
const ROUNDS = 7;
const PAYLOAD = Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8);

/** Each frame is queued as an earlier one completes. */
async function driverToDriver({ observed, record }) {
  const nodes = { sender: {}, receiver: {} };
  const network = await openNetwork({ clock: 'virtual', bitrate: 1_000_000, nodes, record });
  const { sender, receiver } = network.nodes;
  let queued = 0;
  let received = 0;
  let events = 0;
  const options = { onComplete: sendNext };
  function sendNext() {
    if (queued < FRAMES) sender.tx({ id: queued++ & 0x7ff, data: PAYLOAD }, options);
  }
  if (observed) network.events$.subscribe(() => events++);
  receiver.rxSubscribe(null, () => received++);
  for (let descriptor = 0; descriptor < 8; descriptor++) sendNext();
  await network.run();
  await network.close();
  assert.equal(received, FRAMES);
  assert.equal(events > FRAMES, observed === true);
}

export async function measure() {
  return inScratchFolder(async (path) => {
    const rows = [];
    for (const [work, target, options] of [
      ['driver to driver', 5, {}],
      ['the same, recorded', 2, { record: path('run.canlog') }],
      ['the same, every event observed', 2, { observed: true }],
    ]) {
      let [ours, peer, python] = [0, undefined, undefined];
      // They take turns, so that a busy machine slows both alike.
      for (let round = 0; round < ROUNDS; round++) {
        const startMs = performance.now();
        await driverToDriver(options);
        ours = Math.max(ours, (1000 * FRAMES) / (performance.now() - startMs));
        if (round === 0 || python) python = runPython('python_can_virtual.py', String(FRAMES / 4));
        peer = python && Math.max(peer ?? 0, python.rate);
      }
      const peerName = `python-can ${python?.version ?? ''}`;
      rows.push({
        work,
        ours,
        peer,
        peerName,
        unit: 'frames/s',
        ratio: peer && ours / peer,
        target,
      });
    }
    return rows;
  });
}
