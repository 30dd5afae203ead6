/** A timer of Node's fires within this of its whole milliseconds, as a rule. */
const TIMER_MARGIN_MS = 0.3;
/** Input waits no longer than this for its turn. */
const LONGEST_BLOCK_MS = 0.7;

const neverChanged = new Int32Array(new SharedArrayBuffer(4));

/**
 * Node's timers count whole milliseconds, so the rest is slept with `Atomics.wait`, which does not
 * spin. It blocks the thread, so I/O gets a turn before each slice. Returns a function that cancels.
 */
export function setExactTimer(callback: () => void, delayMs: number): () => void {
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
