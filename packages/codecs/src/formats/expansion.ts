import { CanloomError } from '../values/errors.js';

/** Deflate shrinks one line that repeats about 400 times, and a run of one byte 1,000 times. */
const MOST_EXPANSION = 700;
const ALWAYS_ALLOWED_BYTES = 16 * 1024 * 1024;

/** Throws for a compression bomb, given the bytes so far. `subject` starts the message. */
export function checkExpansion(subject: string, packedBytes: number, plainBytes: number): void {
  if (plainBytes <= Math.max(ALWAYS_ALLOWED_BYTES, MOST_EXPANSION * packedBytes)) return;
  const message = `${subject} unpacks to over ${MOST_EXPANSION} times its size, as no log does`;
  throw new CanloomError('invalid-log', message);
}
