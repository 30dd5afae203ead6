import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { LogStore } from '@canloom/core';
import { fileChunks, fileName, isOneFile, STANDARD_STREAM } from '../files/read.js';
import { openFileSink, writeWhole } from '../files/write.js';

export const pathOf = (url: string): string => (/^file:\/\//i.test(url) ? fileURLToPath(url) : url);

/** Takes every path that is no other store's URL, and `-` for stdin and stdout. */
export const fileStore: LogStore = {
  nameOf: (url) => fileName(pathOf(url)),
  resolvePaths: (url, folder) => (url === STANDARD_STREAM ? url : resolve(folder, pathOf(url))),
  isSame: (first, second) => isOneFile(pathOf(first), pathOf(second)),
  read: (url, context) => fileChunks(pathOf(url), context),
  write: (url, chunks, { finalStart }) => writeWhole(pathOf(url), chunks, finalStart),
  record: (url) => ({ open: () => openFileSink(pathOf(url)) }),
};
