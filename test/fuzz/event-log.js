// Targets for the .canlog: its bytes, what lies behind its CRCs, and its events.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { BlockKind, BlockScanner, encodeBlock, encodePreamble } from '@canloom/codecs';
import { LogEncoder, sameValue } from '@canloom/core';
import { zlibCompression } from '@canloom/logs';
import {
  formatEvent,
  initialState,
  openNetwork,
  readEvents,
  readLog,
  readLogHeader,
  readState,
  readStats,
  reduceState,
  verifyLog,
} from 'canloom';
import { checkFrame, checkPrintable, unlessRefused, writeAnew } from './checks.js';
import { mutateBytes, mutateInPlace, mutateText } from './mutate.js';

const GOLDEN = new URL('../../packages/canloom/test/golden/format-1.canlog', import.meta.url);
const EDGE_NUMBERS = [0, 1, 3, 4, 96, 255, 256, 2 ** 16, 2 ** 31, 2 ** 32 - 1, 2 ** 53 - 1];

const STRAY_VALUES = [null, -1, 0.5, 1e300, '', '\x1b[2J', [], {}, [[1]], { toString: 0 }, true];

function makeOtherCalls(node) {
  const { core } = node;
  core.writeRegister(0, core.readRegister(0));
  core.writeMemory(0x2000_0000, core.readMemory(0x2000_0000, 8));
  core.raiseInterrupt(1);
  node.rxUnsubscribe(node.rxSubscribe({ id: 1 }, () => {}).id);
  node.setTimestampSampleHandler(() => {});
  node.disableInterrupt(2);
  node.clearInterrupt(2);
  node.enableAllInterrupts();
  node.disable();
  node.setSpeed(250_000);
  node.configure({ eccEnabled: true });
  node.deinit();
  node.setDriverBuffer(new Uint8Array(4096));
}

/** The golden log of format 1, and one of format 2 with calls and faults that it lacks. */
async function recordings(path) {
  const network = await openNetwork({
    clock: 'virtual',
    record: path('seed.canlog'),
    nodes: { a: { send: ['123#01', '124##1AABB'] }, b: { send: ['100#R2'] } },
    faults: [{ kind: 'bit-error', node: 'a', count: 2 }],
  });
  const { a, b } = network.nodes;
  b.rxSubscribe({ id: 0x123 }, () => b.tx('125#02', { at: 5000 }));
  await network.run();
  makeOtherCalls(a);
  await network.close();
  await addCheckpoints(path('seed.canlog'));
  return [path('seed.canlog'), fileURLToPath(GOLDEN)];
}

/** A recorder writes one only after many events. */
async function addCheckpoints(file) {
  const [header, events] = [await readLogHeader(file), await eventsOf(file)];
  const encoder = new LogEncoder(header.nodes, zlibCompression);
  const blocks = [encoder.start(header)];
  let state = initialState(header.nodes.map(({ name }) => name));
  for (const event of events) {
    if (event.time > state.time + 100_000) blocks.push(encoder.takeCheckpoint(state));
    encoder.add(event);
    state = reduceState(state, event);
  }
  writeAnew(file, Buffer.concat([...blocks, encoder.finish(state.time, true)]));
}

/** What verifies must tell the same by its checkpoints and its traffic as by its events. */
async function checkShortcuts(file, events, options) {
  const { nodes } = await readLogHeader(file);
  const folded = events.reduce(reduceState, initialState(nodes.map(({ name }) => name)));
  assert(sameValue((await readState(file, options)).nodes, folded.nodes));
  const frames = [];
  for await (const { frame } of readLog(file, options)) if (frame) frames.push(frame);
  assert(
    sameValue(
      frames,
      events.filter(({ primary }) => primary).map(({ frame }) => frame),
    ),
  );
}

async function eventsOf(file, options) {
  const events = [];
  for await (const event of readEvents(file, options)) events.push(event);
  return events;
}

const readingEveryWay = (path) => async (bytes) => {
  const file = path('in.canlog');
  const options = { onWarning: checkPrintable };
  writeAnew(file, bytes);
  const salvaged = await unlessRefused(() => eventsOf(file, { ...options, salvage: true }));
  for (const event of salvaged ?? []) {
    checkPrintable(formatEvent(event));
    if (event.frame) checkFrame(event.frame);
  }
  await unlessRefused(() => readState(file, options));
  await unlessRefused(() => readStats(file, options));
  await unlessRefused(() => readState(file, { ...options, at: '500us' }));
  await unlessRefused(() => eventsOf(file, { ...options, from: '500us', types: ['frame'] }));
  const verification = await unlessRefused(() => verifyLog(file, options));
  if (verification?.ok) await checkShortcuts(file, salvaged, options);
  return verification !== undefined;
};

function blocksOf(file) {
  const scanner = new BlockScanner(zlibCompression);
  scanner.push(readFileSync(file));
  const blocks = [];
  for (let block; (block = scanner.next());) blocks.push(block);
  return { version: scanner.version, blocks };
}

/** One block's content is changed, and packed again with good CRCs. */
async function canlogBlocks(path) {
  const logs = (await recordings(path)).map(blocksOf);
  return {
    make(random) {
      const { version, blocks } = random.pick([logs[0], ...logs]);
      const chosen = random.pick([...blocks, blocks[1], blocks[1]]);
      const isText =
        chosen === blocks[0] || (chosen.kind === BlockKind.Checkpoint && random.oneIn(2));
      const mutate = isText ? mutateText : random.pick([mutateInPlace, mutateInPlace, mutateBytes]);
      const file = Buffer.concat([
        encodePreamble(version),
        // The others keep their bytes, and so those before it their places in the index.
        ...blocks.map((block) =>
          block === chosen
            ? encodeBlock(
                block.kind,
                mutate([block.content], random),
                random.oneIn(2) ? zlibCompression : undefined,
              )
            : block.bytes,
        ),
      ]);
      if (random.oneIn(8)) return mutateBytes([file], random);
      // Without its index, a log can verify although a block has changed its length.
      return random.oneIn(2) ? file.subarray(0, -1) : file;
    },
    run: readingEveryWay(path),
  };
}

/** Changes one number or flag, at any depth. What is stored as JSON may change its type too. */
function changeField(value, random, isJson) {
  if (isJson && random.oneIn(4)) return random.pick(STRAY_VALUES);
  if (typeof value === 'boolean') return !value;
  if (typeof value === 'number') {
    return random.oneIn(2) ? random.pick(EDGE_NUMBERS) : (value ^ (1 << random.below(32))) >>> 0;
  }
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  const key = random.pick(Object.keys(value));
  const copy = Array.isArray(value) ? [...value] : { ...value };
  if (key !== undefined) copy[key] = changeField(value[key], random, isJson);
  return copy;
}

function changeEvent(event, random) {
  if (event.type !== 'call' || event.name === 'tx') return changeField(event, random, false);
  const key = random.pick(['args', 'args', 'args', 'result', 'reason']);
  return { ...event, [key]: changeField(event[key], random, true) };
}

/**
 * Well-formed events that no run would give. Verification stops at the first difference, so the
 * changes come close together, and the log ends soon after them.
 */
async function canlogEvents(path) {
  const logs = [];
  for (const file of await recordings(path)) {
    logs.push({ header: await readLogHeader(file), events: await eventsOf(file) });
  }
  return {
    make(random) {
      const { header, events } = random.pick(logs);
      const kept = events.slice(0, 1 + random.below(events.length));
      const { time } = kept.at(-1);
      for (let count = 1 + random.below(3); count > 0; count--) {
        const { type } = random.pick(random.oneIn(2) ? events : [{ type: 'call' }]);
        const event = random.pick(events.filter((each) => each.type === type));
        const node = event.node && random.pick(header.nodes).name;
        kept.push({ ...(random.oneIn(4) ? event : changeEvent(event, random)), time, node });
      }
      const encoder = new LogEncoder(header.nodes, zlibCompression);
      kept.forEach((event, seq) => encoder.add({ ...event, seq }));
      const told = random.oneIn(8) ? changeField(header, random, true) : header;
      return Buffer.concat([encoder.start(told), encoder.finish(time, true)]);
    },
    run: readingEveryWay(path),
  };
}

export const EVENT_LOG_TARGETS = { 'canlog-blocks': canlogBlocks, 'canlog-events': canlogEvents };
