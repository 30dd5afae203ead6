import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Compression } from '@canloom/codecs';

/** Higher levels take twice the time to save a tenth. */
const LEVEL = 1;

export const zlibCompression: Compression = {
  deflate: (plain) => deflateRawSync(plain, { level: LEVEL }),
  inflate: (stored, maxLength) =>
    inflateRawSync(stored, { maxOutputLength: maxLength, chunkSize: Math.max(maxLength + 1, 64) }),
};
