import type { Duration } from '@canloom/codecs';
import type { SchedulerLike } from 'rxjs';

export type ClockKind = 'real' | 'virtual';

/**
 * A network's time, and an RxJS scheduler on it: `interval(10, network.clock)`. As RxJS wants,
 * `now()` and scheduler delays are in milliseconds. Ties fire in the order they were scheduled.
 */
export interface Clock extends SchedulerLike {
  readonly kind: ClockKind;
  /** Nanoseconds since the network opened. It stands still while synchronous code runs. */
  readonly nowNs: number;
  /** The date of time 0, in milliseconds since 1970; 0 while the network is still opening. */
  readonly startTimeMs: number;
  /** Resolves after this much time, and on the real clock no sooner by the wall; never, if the network closes first. */
  sleep(duration: Duration): Promise<void>;
  /**
   * Waits for work outside the network, such as reading a file. `run()` does not end meanwhile, and
   * virtual time stands still, so the work must not itself wait for the network.
   */
  waitFor<T>(work: Promise<T>): Promise<T>;
}

/** A reusable timer. */
export interface Alarm {
  /** When it is set to fire; Infinity if it is not. */
  readonly timeNs: number;
  /** Replaces any earlier setting. A past time means now, and Infinity never. */
  set(timeNs: number): void;
  /** As `set`, but after all that `set` makes due at the same instant. */
  setLate(timeNs: number): void;
  cancel(): void;
}

export interface AlarmOptions {
  /**
   * The callback does nothing but report to ports, so the clock need not wait for promises after it.
   * If that is untrue, when they settle depends on who else listens.
   */
  readonly settlesNoPromise?: boolean;
}

/** What an alarm does. It returns whether it may have settled a promise, for which the clock then waits. */
export type Step = () => boolean;

/** As much of a clock as controllers need. */
export interface TimeSource {
  readonly nowNs: number;
  createAlarm(step: Step): Alarm;
}

/** Notices the timers of the platform that apps set, which virtual time does not wait for. */
export interface WallTimerWatch {
  /** Starts the apps, and follows what they go on to do before the first step. */
  follow(start: () => void): void;
  /** The timers that are set from now on are the network's. */
  enter(): void;
  /** Others get their turn. With `isAwaited`, virtual time stands still meanwhile, so a timer may fire. */
  leave(isAwaited?: boolean): void;
  /** At the end of a run: leaves, and warns of a timer that is pending or has fired. */
  review(): void;
}

/** The platform's event loop. */
export interface ClockHost {
  /** A monotonic time. */
  wallNs(): number;
  /** The date of a `wallNs`, in milliseconds since 1970. */
  dateOf(wallNs: number): number;
  /** Calls back once no promise has anything left to do. One callback waits at a time. */
  afterMicrotasks(callback: () => void): void;
  /** Calls back once I/O, timers and signals have had a turn. */
  afterIo(callback: () => void): void;
  /** Returns a function that cancels the timer. */
  setTimer(callback: () => void, delayMs: number): () => void;
  /** The same, to a fraction of a millisecond, where the platform can. */
  setExactTimer?(callback: () => void, delayMs: number): () => void;
}
