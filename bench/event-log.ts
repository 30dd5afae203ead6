// `npm run bench -- event-log`: a million frames of a car are played, recorded, verified and read.
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hasKona, writeKona } from './kona.js';
import { bestOf, canloom, type Cost, python } from './whole-process.js';

const FRAMES = 1_000_000;
const FRAMES_A_SECOND = 2245;
const ROUNDS = 3;
const MOST_MEGABYTES = 250;

interface Row {
  readonly work: string;
  readonly ours: number;
  readonly peer: number;
  readonly peerName: string;
  readonly unit: string;
  readonly ratio: number;
  readonly target: number;
}

const row = (
  work: string,
  ours: number,
  unit: string,
  peer: number,
  peerName: string,
  target: number,
): Row => ({
  work,
  ours,
  peer,
  peerName,
  unit,
  ratio: peer / ours,
  target,
});

const timed = (work: string, ours: Cost, peer: Cost, peerName: string, target: number): Row =>
  row(work, ours.seconds, 's', peer.seconds, peerName, target);

function measureIn(folder: string): Row[] {
  const end = `${Math.floor(1000 * writeKona(join(folder, 'in.log'), FRAMES)) - 5}ms`;
  const shortEnd = `${Math.floor(1000 * writeKona(join(folder, 'short.log'), FRAMES_A_SECOND)) - 5}ms`;
  const ours = (line: string) => (): Cost => canloom(line, folder);
  canloom('run --play short.log --record short.canlog', folder);
  const costs = bestOf(ROUNDS, {
    play: ours('run --play in.log'),
    peerPlay: () => python('python_can_play.py in.log', folder),
    record: ours('run --play in.log --record a.canlog'),
    peerRecord: () => python('python_can_play.py in.log a.blf', folder),
    verify: ours('replay a.canlog --verify'),
    state: ours(`state a.canlog --at ${end}`),
    shortState: ours(`state short.canlog --at ${shortEnd}`),
    events: ours(`events a.canlog --from ${end}`),
    shortEvents: ours(`events short.canlog --from ${shortEnd}`),
    convert: ours('convert a.canlog out.log'),
    convertBlf: ours('convert a.blf out.log'),
    stats: ours('stats a.canlog'),
    statsBlf: ours('stats a.blf'),
  });
  const bytesAFrame = (name: string): number => statSync(join(folder, name)).size / FRAMES;
  const peak = Math.max(...Object.values(costs).map(({ megabytes }) => megabytes || 0));
  return [
    timed('run --play, a million frames', costs.play, costs.peerPlay, 'python-can', 6),
    timed('the same, recorded', costs.record, costs.peerRecord, 'python-can, to BLF', 5),
    row(
      'a frame in that log, with all events',
      bytesAFrame('a.canlog'),
      'bytes',
      bytesAFrame('a.blf'),
      'in that BLF',
      1,
    ),
    timed('replay --verify', costs.verify, costs.record, 'recording', 1),
    timed('state --at, near the end', costs.state, costs.shortState, 'on a log of 1 s', 0.5),
    timed('events --from, near the end', costs.events, costs.shortEvents, 'on a log of 1 s', 0.5),
    timed('convert, from the .canlog', costs.convert, costs.convertBlf, 'from the BLF', 1),
    timed('stats, of the .canlog', costs.stats, costs.statsBlf, 'of the BLF', 1),
    row('the most memory of any of these', peak, 'MB', MOST_MEGABYTES, 'allowed', 1),
  ];
}

export function measure(): Row[] {
  if (!hasKona()) {
    console.warn('event-log was left out: set CANLOOM_DATA to the folder of the outside data');
    return [];
  }
  const folder = mkdtempSync(join(tmpdir(), 'canloom-bench-'));
  try {
    return measureIn(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
