import type { TimedFrame } from '@canloom/core';

/** Enough for the reader's code to have been compiled, and for the first seconds of a busy bus. */
const FRAMES_AHEAD = 32_768;
/** A source that gives fewer at a time on average, or takes longer, is live: waiting for it would only delay it. */
const LEAST_PER_BATCH = 64;
const PATIENCE_MS = 500;

type Batches = AsyncIterator<readonly TimedFrame[]>;

/** Real time does not wait for a file: its start is read before time zero, and the rest a batch early. */
export async function readAhead(
  first: readonly TimedFrame[],
  source: Batches,
): Promise<{ first: TimedFrame[]; more: Batches }> {
  const batches = [first];
  let early: Promise<IteratorResult<readonly TimedFrame[]>>;
  const readNext = (): void => {
    early = source.next();
    // Its failure is told when its turn has come.
    early.catch(() => undefined);
  };
  readNext();
  for (
    let count = first.length;
    count < FRAMES_AHEAD && count >= batches.length * LEAST_PER_BATCH;
    readNext()
  ) {
    const batch = await inTime(early!);
    if (batch === undefined || batch.done === true) break;
    count += batches[batches.push(batch.value) - 1]!.length;
  }
  const next: Batches['next'] = async () => {
    const batch = await early;
    if (batch.done !== true) readNext();
    return batch;
  };
  return { first: batches.flat(), more: { next } };
}

/** Undefined if it is late, or fails. */
function inTime<Value>(work: Promise<Value>): Promise<Value | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, PATIENCE_MS, undefined);
    void work.then(resolve, () => resolve(undefined)).finally(() => clearTimeout(timer));
  });
}
