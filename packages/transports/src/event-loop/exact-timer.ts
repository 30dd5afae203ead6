/** A timer of Node's fires within this of its whole milliseconds, as a rule. */
const TIMER_MARGIN_MS = 0.3;
/** Input waits no longer than this for its turn. */
const LONGEST_BLOCK_MS = 0.7;

/** Where reading the time takes longer, it is a system call, and those are dear. */
const SLOW_READ_MS = 0.005;
/** There, a sleep is at least this many such calls long, so that each waking has several steps to take. */
const READS_PER_SLEEP = 128;

let shortestSleepMs: number | undefined;
const neverChanged = new Int32Array(new SharedArrayBuffer(4));

/**
 * Node's timers count whole milliseconds, so the rest is slept with `Atomics.wait`, which does not
 * spin. It blocks the thread, so I/O gets a turn before each slice. Returns a function that cancels.
 */
export function setExactTimer(callback: () => void, delayMs: number): () => void {
  shortestSleepMs ??= findShortestSleepMs();
  if (shortestSleepMs > 0) {
    const coarse = setTimeout(callback, Math.ceil(Math.max(delayMs, shortestSleepMs)));
    return () => clearTimeout(coarse);
  }
  const dueMs = performance.now() + delayMs;
  let timer: NodeJS.Timeout | undefined;
  let immediate: NodeJS.Immediate | undefined;

  function sleepRest(): void {
    const leftMs = dueMs - performance.now();
    if (leftMs > 0) Atomics.wait(neverChanged, 0, 0, Math.min(leftMs, LONGEST_BLOCK_MS));
    if (leftMs > LONGEST_BLOCK_MS) immediate = setImmediate(sleepRest);
    else callback();
  }

  const wholeMs = Math.floor(delayMs - TIMER_MARGIN_MS);
  if (wholeMs > 0) timer = setTimeout(sleepRest, wholeMs);
  else immediate = setImmediate(sleepRest);
  return () => {
    clearTimeout(timer);
    clearImmediate(immediate);
  };
}

function findShortestSleepMs(): number {
  const readMs = Math.min(
    ...Array.from({ length: 8 }, () => -performance.now() + performance.now()),
  );
  return readMs > SLOW_READ_MS ? READS_PER_SLEEP * readMs : 0;
}
