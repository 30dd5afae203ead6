import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs the npm that started this script, and shows its output only if it fails. */
export function npm(args, cwd = root) {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [process.env.npm_execpath, ...args],
    {
      cwd,
      encoding: 'utf8',
    },
  );
  if (status === 0) return stdout;
  process.stderr.write(`${stdout}${stderr}npm ${args.join(' ')} failed\n`);
  return process.exit(1);
}

/** The toolchain for firmware is no dependency of the workspace, which an install from a git URL would fetch. */
export function addToolchain() {
  const folder = 'packages/firmware/toolchain';
  if (isInstalled(folder)) return;
  console.error('Installing the toolchain for firmware...');
  npm(['ci', '--ignore-scripts', '--prefix', join(root, folder)]);
}

export function isInstalled(folder) {
  const changedAt = (path) =>
    statSync(join(root, folder, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json');
}
