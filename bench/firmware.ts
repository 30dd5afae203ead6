// A C node beside the same node in JavaScript: its rate as an echo, and its start from the cache.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type App, type NodeConfig, openNetwork } from 'canloom';
import { bestOf, canloom } from './whole-process.js';

const FRAMES = 400_000;
const ROUNDS = 7;
const ALLOWED_SECONDS = 0.5;
const firmware = fileURLToPath(new URL('echo.c', import.meta.url));
const PING = { id: 0x100, data: Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8) };

const app: App = (node) =>
  node.rxSubscribe(null, ({ frame }) => node.tx({ id: frame.id + 1, data: frame.data }));

async function framesPerSecond(echo: NodeConfig): Promise<number> {
  const network = await openNetwork({ clock: 'virtual', nodes: { echo, tester: {} } });
  const { tester } = network.nodes;
  let left = FRAMES / 2;
  tester.rxSubscribe({ id: 0x101 }, () => --left > 0 && tester.tx(PING));
  tester.tx(PING);
  const startMs = performance.now();
  assert.equal((await network.run()).frames, FRAMES);
  const seconds = (performance.now() - startMs) / 1000;
  await network.close();
  return FRAMES / seconds;
}

export async function measure(): Promise<object[]> {
  let [ours, peer] = [0, 0];
  for (let round = 0; round < ROUNDS; round++) {
    ours = Math.max(ours, await framesPerSecond({ firmware }));
    peer = Math.max(peer, await framesPerSecond({ app }));
  }
  const folder = mkdtempSync(join(tmpdir(), 'canloom-bench-'));
  const starting = (name: string, echo: NodeConfig) => {
    writeFileSync(
      join(folder, name),
      JSON.stringify({ for: '1ms', nodes: { echo, tester: { send: ['100#'] } } }),
    );
    return () => canloom(`run ${name}`, folder);
  };
  const { cached, plain } = bestOf(ROUNDS, {
    cached: starting('c.json', { firmware }),
    plain: starting('plain.json', {}),
  });
  rmSync(folder, { recursive: true });
  return [
    {
      work: 'an echo node in C',
      ours,
      peer,
      peerName: 'in JavaScript',
      unit: 'frames/s',
      ratio: ours / peer,
      target: 0.5,
    },
    {
      work: 'run, with cached firmware',
      ours: cached.seconds,
      peer: plain.seconds,
      peerName: 'without',
      unit: 's',
      ratio: plain.seconds / cached.seconds,
      target: plain.seconds / (plain.seconds + ALLOWED_SECONDS),
    },
  ];
}
