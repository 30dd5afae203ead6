import type { Clock } from '@canloom/core';
import type { Instance } from './instances.js';
import type { Machine } from './machine.js';
import type { Processor } from './processor.js';

/** What the functions that firmware imports have to work with. */
export interface Board {
  readonly clock: Clock;
  readonly machine: Machine;
  readonly processor: Processor;
  /** Undefined, with a warning, if no node is that instance. */
  instance(number: number): Instance | undefined;
  readonly instances: readonly Instance[];
  /** Once for each message. */
  warn(message: string): void;
}
