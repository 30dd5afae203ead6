import type { Cause } from './causes.js';

/** Where a descriptor waits in the core. */
export type QueueName = 'high' | 'low' | 'scheduled' | 'rxFree';

/** A descriptor that the core is done with. */
export interface UsedBuffer {
  readonly address: number;
  readonly outcome: 'sent' | 'received' | 'aborted';
  /** Why it was aborted. */
  readonly cause: Cause | null;
}
