// `npm run bench -- punctuality`: a log is played onto a pty in real time, beside python-can's player.
// The spread is that of the frames' lateness, from its 1st percentile to its 99th.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { kona } from './kona.js';
import { PYTHON } from './whole-process.js';

const ROUNDS = 3;
const TARGET = 1.5;

const inRoot = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));
const log = process.argv[2] ?? kona('log');
const dueMs = [...readFileSync(log, 'utf8').matchAll(/^\(([\d.]+)/gm)].map(
  ([, seconds]) => 1000 * Number(seconds),
);

const PLAYERS = {
  'python-can': [PYTHON, '-m', 'can.player', '-i', 'slcan', '-c', 'PORT', '-b', '500000', log],
  canloom: [
    process.execPath,
    inRoot('packages/cli/bin/canloom.js'),
    'run',
    '--play',
    log,
    '--transport',
    'slcan:PORT',
  ],
};

function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.round(share * (values.length - 1))]!;
}

/** Spread in milliseconds, and CPU seconds. */
function play(command: string[]): number[] {
  const output = execFileSync(PYTHON, [inRoot('bench/pty_listener.py'), ...command], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  const { timesMs, cpuSeconds } = JSON.parse(output) as { timesMs: number[]; cpuSeconds: number };
  if (timesMs.length !== dueMs.length)
    throw new Error(`${timesMs.length} of ${dueMs.length} frames came from ${command.join(' ')}`);
  const lateMs = timesMs.map((time, index) => time - dueMs[index]!);
  return [percentile(lateMs, 0.99) - percentile(lateMs, 0.01), cpuSeconds];
}

const rounds = Array.from({ length: ROUNDS }, () => Object.values(PLAYERS).map(play));
for (const [figure, title] of ['spread, ms', 'CPU, s'].entries()) {
  const [peer, ours] = [0, 1].map((player) => rounds.map((round) => round[player]![figure]!)) as [
    number[],
    number[],
  ];
  const ratio = percentile(ours, 0.5) / percentile(peer, 0.5);
  const list = (values: number[]): string => values.map((value) => value.toFixed(2)).join(' ');
  const verdict = `${ratio.toFixed(2)} x by the medians, aim ${TARGET} x${ratio > TARGET ? ', missed' : ''}`;
  console.log(`${title.padEnd(12)}canloom ${list(ours)}   python-can ${list(peer)}   ${verdict}`);
}
