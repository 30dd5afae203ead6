import { existsSync } from 'node:fs';
import { copyFile, mkdir } from 'node:fs/promises';
import { dirname, extname, resolve } from 'node:path';
import { convertLog, type Network } from 'canloom';
import { checkCompareOptions, compareLogs, type CompareOptions } from '../golden.js';
import { recordingOf } from '../virtual-network.js';
import type { MatcherResult } from './report.js';

/** As much of a runner's matcher state as is needed. */
interface Context {
  readonly isNot?: boolean;
  readonly testPath?: string;
  readonly snapshotState?: object;
}

/** `new` by default, `all` under `-u`, and `none` in CI: by vitest's name for it, or jest's. */
interface SnapshotState {
  readonly snapshotUpdateState?: string;
  readonly _updateSnapshot?: string;
}

export async function toMatchGoldenLog(
  this: Context,
  network: unknown,
  file: string,
  options: CompareOptions = {},
): Promise<MatcherResult> {
  const actual = recordingOf(network);
  if (actual === undefined)
    throw new TypeError(
      'toMatchGoldenLog takes the network of testNetwork(), or of a virtualNetwork() with `record`',
    );
  checkCompareOptions(file, options);
  await (network as Network).close();
  const golden = resolve(dirname(this.testPath ?? ''), file);
  const { snapshotUpdateState, _updateSnapshot }: SnapshotState = this.snapshotState ?? {};
  const update = this.isNot ? 'none' : (snapshotUpdateState ?? _updateSnapshot);
  const exists = existsSync(golden);
  if (!exists && update !== 'new' && update !== 'all') {
    throw new Error(`${golden} is missing: run the test outside CI, or with -u, to write it`);
  }
  const difference = exists ? await compareLogs(actual, golden, options) : undefined;
  if (!exists || (difference !== undefined && update === 'all')) {
    await mkdir(dirname(golden), { recursive: true });
    await (extname(golden) === '.canlog'
      ? copyFile(actual, golden)
      : convertLog(actual, golden, { onWarning: () => undefined }));
    return { pass: true, message: () => '' };
  }
  const message =
    difference === undefined
      ? `expected the run not to match ${file}`
      : `expected the run to match ${file}, but ${difference}\n\nIf the change is meant, run the tests with -u.`;
  return { pass: difference === undefined, message: () => message };
}
