// Times commands as a user would: whole processes, by the wall clock.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../packages/cli/bin/canloom.js', import.meta.url));
const REPORT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';
/** Debian's python3-can is for Debian's python3, which may not be first on PATH. */
export const PYTHON = existsSync('/usr/bin/python3') ? '/usr/bin/python3' : 'python3';

export interface Cost {
  readonly seconds: number;
  /** At its peak. NaN for a peer. */
  readonly megabytes: number;
}

function run(command: string, args: string[], cwd: string): Cost {
  const startMs = performance.now();
  const { status, stderr } = spawnSync(command, args, {
    cwd,
    encoding: 'utf8',
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  if (status !== 0) throw new Error(`${args.join(' ')}: ${stderr}`);
  return {
    seconds: (performance.now() - startMs) / 1000,
    megabytes: parseInt(stderr.trim().split('\n').at(-1)!) / 1024,
  };
}

/** `line` is split at its spaces. */
export const canloom = (line: string, cwd: string, ...more: string[]): Cost =>
  run(process.execPath, ['--import', REPORT_PEAK, BIN, ...line.split(' '), ...more], cwd);

export const python = (line: string, cwd: string): Cost => {
  const [script, ...args] = line.split(' ');
  return run(PYTHON, [fileURLToPath(new URL(script!, import.meta.url)), ...args], cwd);
};

/** The best time and the worst memory of each. They take turns, so that a busy machine slows all alike. */
export function bestOf<Name extends string>(
  rounds: number,
  commands: Record<Name, () => Cost>,
): Record<Name, Cost> {
  const best = {} as Partial<Record<Name, Cost>>;
  for (let round = 0; round < rounds; round++) {
    for (const name of Object.keys(commands) as Name[]) {
      const [now, before = now] = [commands[name](), best[name]];
      best[name] = {
        seconds: Math.min(now.seconds, before.seconds),
        megabytes: Math.max(now.megabytes, before.megabytes),
      };
    }
  }
  return best as Record<Name, Cost>;
}
