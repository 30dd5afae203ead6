import type { BusState, Duration } from 'canloom';
import type { CompareOptions } from '../golden.js';
import {
  type FrameExpectation,
  type PeriodExpectation,
  toHaveReceived,
  toHaveSent,
  toHaveSentPeriodically,
} from './frame-matchers.js';
import { toMatchGoldenLog } from './golden-matcher.js';
import type { FramePattern } from './pattern.js';
import { type PrintExpectation, toHavePrinted } from './print-matcher.js';
import { toBeInBusState, toHaveBeenInBusState } from './state-matchers.js';

/** What `matchers` adds to an `expect`, for a test runner's own types to extend. */
export interface CanloomMatchers {
  toHaveReceived(frame: FramePattern, expectation?: FrameExpectation): void;
  toHaveSent(frame: FramePattern, expectation?: FrameExpectation): void;
  toHaveSentPeriodically(
    frame: FramePattern,
    period: Duration,
    expectation?: PeriodExpectation,
  ): void;
  /** A line with that text in it, or one that the expression matches. */
  toHavePrinted(text: string | RegExp, expectation?: PrintExpectation): void;
  toBeInBusState(state: BusState): void;
  toHaveBeenInBusState(state: BusState): void;
  /** Closes the network. `file` is relative to the test, and is written as a snapshot is. */
  toMatchGoldenLog(file: string, options?: CompareOptions): Promise<void>;
}

/** For `expect.extend` in jest. `@canloom/testing/vitest` adds them by itself. */
export const matchers = {
  toHaveReceived,
  toHaveSent,
  toHaveSentPeriodically,
  toHavePrinted,
  toBeInBusState,
  toHaveBeenInBusState,
  toMatchGoldenLog,
};
