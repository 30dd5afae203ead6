import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { LogStore } from '@canloom/core';
import { fileChunks, fileName, isOneFile, STANDARD_STREAM } from '../files/read.js';
import { openFileSink, writeWhole } from '../files/write.js';
import { followFile } from './follow-file.js';

export const pathOf = (url: string): string => (/^file:\/\//i.test(url) ? fileURLToPath(url) : url);

/** Takes every path that is no other store's URL, and `-` for stdin and stdout. */
export const fileStore: LogStore = {
  nameOf: (url) => fileName(pathOf(url)),
  resolvePaths: (url, folder) => (url === STANDARD_STREAM ? url : resolve(folder, pathOf(url))),
  isSame: (first, second) => isOneFile(pathOf(first), pathOf(second)),
  follows: true,
  async *read(url, context) {
    const path = pathOf(url);
    yield* context.follow && !(await isPipe(path))
      ? followFile(path, context)
      : fileChunks(path, context);
  },
  write: (url, chunks, { finalStart }) => writeWhole(pathOf(url), chunks, finalStart),
  record: (url) => ({ open: () => openFileSink(pathOf(url)) }),
};

/** Or a device. Reading one waits for its writer anyway. */
export async function isPipe(path: string): Promise<boolean> {
  return path === STANDARD_STREAM || (await stat(path).catch(() => undefined))?.isFile() === false;
}
