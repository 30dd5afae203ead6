import {
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';

import { WebAssembly } from '../image/webassembly.js';

const MOST_BUILDS = 256;

export function cacheFileOf(key: string): string {
  const { CANLOOM_CACHE, XDG_CACHE_HOME } = process.env;
  const folder = CANLOOM_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'canloom');
  return join(folder, 'firmware', `${key}.wasm`);
}

/** Undefined if it is missing or damaged. */
export function readCached(file: string): Uint8Array | undefined {
  try {
    const bytes = readFileSync(file);
    return WebAssembly.validate(bytes) ? bytes : undefined;
  } catch {
    return undefined;
  }
}

/** In one step, since tests build side by side. The oldest builds make room. */
export function writeCached(file: string, bytes: Uint8Array): void {
  const folder = dirname(file);
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${file}.${process.pid}`, bytes);
  renameSync(`${file}.${process.pid}`, file);
  const builds = readdirSync(folder)
    .filter((name) => /^[\da-f]{64}\.wasm/.test(name))
    .map((name) => join(folder, name))
    .map((path) => ({ path, timeMs: statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 }));
  for (const { path } of builds.sort((a, b) => b.timeMs - a.timeMs).slice(MOST_BUILDS))
    rmSync(path, { force: true });
}
