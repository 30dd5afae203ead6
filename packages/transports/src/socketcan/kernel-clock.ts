import type { TransportContext } from '@canloom/core';
import type { Incoming } from './can-socket.js';

const CLOCK_STEP_MS = 100;

/** Maps the kernel's stamps to network time. */
export class KernelClock {
  #stepMs = 0;

  constructor(private readonly context: TransportContext) {}

  /** The kernel stamps with the date. */
  networkTimeOf({ seconds, nanoseconds }: Incoming): number {
    return (seconds * 1000 - this.context.clock.startTimeMs - this.#stepMs) * 1e6 + nanoseconds;
  }

  /** A stamp that is far off is an old frame, or shows that the system's clock was set. */
  check(incoming: Incoming): void {
    const { startTimeMs } = this.context.clock;
    const wallNs = this.context.wallNs();
    if (startTimeMs === 0 || Math.abs(this.networkTimeOf(incoming) - wallNs) < CLOCK_STEP_MS * 1e6)
      return;
    const stepMs = Date.now() - startTimeMs - wallNs / 1e6;
    if (Math.abs(stepMs - this.#stepMs) > CLOCK_STEP_MS) this.#stepMs = stepMs;
  }
}
