import type { ClockHost } from '@canloom/core';
import { setExactTimer } from './exact-timer.js';

/** Node's event loop, as the clocks need it. */
export function createClockHost(): ClockHost {
  let waiting: () => void;
  // The global is a getter, which a frame would call once or twice.
  const ownProcess = process;
  // queueMicrotask() would make an async resource each time.
  const settled = Promise.resolve();
  // Node runs a tick that a microtask asks for only once the microtask queue is empty.
  const askForTick = (): void => ownProcess.nextTick(waiting);
  return {
    wallNs: () => performance.now() * 1e6,
    dateOf(wallNs) {
      // Date has only milliseconds, but unlike the origin it knows if the system's clock has been set.
      const stepMs = Date.now() - (performance.timeOrigin + performance.now());
      return performance.timeOrigin + wallNs / 1e6 + (Math.abs(stepMs) > 2 ? stepMs : 0);
    },
    afterMicrotasks(callback) {
      waiting = callback;
      void settled.then(askForTick);
    },
    afterIo: (callback) => void setImmediate(callback),
    setExactTimer,
    setTimer(callback, delayMs) {
      const timer = setTimeout(callback, delayMs);
      return () => clearTimeout(timer);
    },
  };
}
