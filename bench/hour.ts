// `npm run bench -- hour`: time and peak memory of whole commands on an hour of a car, and then its page.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { kona, writeKona } from './kona.js';
import { canloom } from './whole-process.js';

const FRAMES = 8_050_000;

const folder = mkdtempSync(join(tmpdir(), 'canloom-bench-'));
function report(line: string, ...more: string[]): void {
  const { seconds, megabytes } = canloom(line, folder, ...more);
  console.log(
    `${line.padEnd(50)}${seconds.toFixed(1).padStart(7)} s${megabytes.toFixed(0).padStart(6)} MB`,
  );
}

try {
  const end = `${Math.floor(1000 * writeKona(join(folder, 'in.log'), FRAMES)) - 5}ms`;
  report('run --play in.log --record a.canlog');
  report('replay a.canlog --verify');
  report(`state a.canlog --at ${end}`);
  report(`events a.canlog --from ${end}`);
  report('convert a.canlog out.log');
  report('stats a.canlog');
  report('view a.canlog -o a.html --dbc', kona('dbc'));
  report('view in.log -o a.html --dbc', kona('dbc'));
  const log = join(folder, 'a.canlog');
  console.log(`the log has ${(statSync(log).size / 1e6).toFixed(1)} MB\n`);
  const viewer = fileURLToPath(new URL('viewer.js', import.meta.url));
  process.exitCode = spawnSync(process.execPath, [viewer, log], { stdio: 'inherit' }).status ?? 1;
} finally {
  rmSync(folder, { recursive: true });
}
