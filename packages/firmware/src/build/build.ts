import { fork } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, relative } from 'node:path';
import { CanloomError, printable } from '@canloom/codecs';
import { printWarning } from '@canloom/core';
import { inPackage, readOwnFiles } from '../folders.js';

import { cacheFileOf, readCached } from './cache.js';
import { OWN_FOLDER, PROJECT_FOLDER } from './compile.js';
import type { Job, Outcome } from './job.js';
import type { FirmwareSources } from '../config.js';
import { readProject } from './sources.js';
import { findToolchain } from './toolchain.js';

/** Optimising 75 MB of compiler takes longer than a build. */
const V8_FLAGS = ['--liftoff', '--no-wasm-dynamic-tiering', '--no-wasm-tier-up'];
const PROGRESS_MS = { first: 1000, later: 10_000 };

/** Who hears of a build. */
export interface BuildOptions {
  /** Gets the compiler's warnings, unless the build was cached. Default: stderr. */
  readonly onWarning?: (message: string) => void;
  /** Gets a line once a build has taken a second, and every ten after that. Default: stderr. */
  readonly onProgress?: (message: string) => void;
  readonly signal?: AbortSignal;
}

export interface Built {
  readonly bytes: Uint8Array;
  /** A path of the build as one from the working directory. */
  readonly showPath: (path: string) => string;
}

export async function build(given: FirmwareSources, options: BuildOptions): Promise<Built> {
  const { root, project } = readProject(given);
  const showPath = (path: string): string => {
    const near = relative('.', join(root, path));
    return near.startsWith('..') ? join(root, path) : near;
  };
  const toolchain = findToolchain(root);
  const key = JSON.stringify([
    readOwnFiles('include', 'runtime', 'dist'),
    toolchain.version,
    project,
  ]);
  const cacheFile = cacheFileOf(createHash('sha256').update(key).digest('hex'));
  const cached = readCached(cacheFile);
  if (cached) return { bytes: cached, showPath };

  const { onWarning = printWarning } = options;
  const name = printable(basename(project.sources[0]!));
  const { image, messages, notCached } = await runBuilder(
    { project, toolchain, cacheFile },
    name,
    options,
  );
  const said = messages
    .replace(new RegExp(`${PROJECT_FOLDER}([^:\\n]*)`, 'g'), (_, path: string) => showPath(path))
    .replaceAll(OWN_FOLDER, inPackage(''))
    .trimEnd()
    .replace(/[^\n]+/g, printable);
  if (image === undefined)
    throw new CanloomError('invalid-config', `${name} does not build:\n${said}`);
  if (said !== '') onWarning(`the compiler says:\n${said}`);
  if (notCached)
    onWarning(
      `the build is not cached, so set CANLOOM_CACHE to a folder that can be written: ${notCached}`,
    );
  return { bytes: image, showPath };
}

function runBuilder(
  job: Omit<Job, 'folder'>,
  name: string,
  { signal, onProgress = showProgress }: BuildOptions,
): Promise<Outcome> {
  const folder = join(tmpdir(), `canloom-build-${randomUUID()}`);
  const builder = fork(inPackage('dist/builder.js'), {
    execArgv: V8_FLAGS,
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    signal,
  });
  const startMs = performance.now();
  const tell = (): void => {
    onProgress(
      `building ${name}, for ${Math.round((performance.now() - startMs) / 1000)} s now; the result will be cached`,
    );
    timer = setTimeout(tell, PROGRESS_MS.later);
  };
  let timer = setTimeout(tell, PROGRESS_MS.first);
  return new Promise<Outcome>((resolve, reject) => {
    builder
      .once('message', resolve)
      .on('error', reject)
      .send({ ...job, folder } satisfies Job);
    builder.once('close', (status, killer) =>
      reject(
        new CanloomError(
          'invalid-config',
          `the build of ${name} ended by ${killer ?? `status ${status!}`}`,
        ),
      ),
    );
  }).finally(() => {
    clearTimeout(timer);
    rmSync(folder, { recursive: true, force: true });
  });
}

function showProgress(message: string): void {
  process.stderr.write(`canloom: ${message}\n`);
}
