import { type Duration, parseDuration } from '@canloom/codecs';
import type { Subscription } from 'rxjs';
import { Fifo } from '../collections/fifo.js';
import { AlarmQueue, QueuedAlarm, Rank } from './alarm-queue.js';
import { ClockAction, type Work } from './clock-action.js';
import type { Clock, ClockHost, ClockKind, Step, TimeSource, WallTimerWatch } from './clock.js';

/** Often enough for Ctrl-C and file I/O, seldom enough to cost nothing. */
const STEPS_BETWEEN_IO = 256;
/** In virtual time, so many steps without users' code, which may be slow, count as one. */
const QUIET_STEPS = 8;
/** Timers of the platform overflow at 24 days. */
const LONGEST_TIMER_MS = 3_600_000;

/** Far beyond what a busy machine does to a process. */
const NOTABLE_LAG_NS = 1e9;

/** Its `then` queues a microtask, at a fraction of what Node takes for `queueMicrotask`. */
const SETTLED = Promise.resolve();

interface Run {
  /** Set if the run ends at a time, and not when nothing is left to do. */
  end?: QueuedAlarm;
  /** On the real clock, something outside may yet happen that settles the run's `until`. */
  readonly outlastsIdle: boolean;
  resolve(): void;
  reject(error: unknown): void;
}

/**
 * Both clocks. They step through the same alarms in the same way, and the real one also waits for
 * the wall. A step sees the time that it was due at, not the time that the platform got round to it,
 * so bus timing is exact and periods do not drift on either.
 */
export class NetworkClock implements Clock, TimeSource {
  /** An open-ended run goes no further than this, even if there is more to do. */
  horizon: { readonly timeNs: number; onReached(): void } | undefined;
  startTimeMs = 0;
  /** Told when the real clock is far behind the wall, and again each time that has doubled. */
  onLag: ((lagNs: number) => void) | undefined;
  /** Set on the virtual clock, if there are apps. */
  wallTimers: WallTimerWatch | undefined;

  readonly #host: ClockHost;
  readonly #onError: (error: unknown) => void;
  readonly #alarms = new AlarmQueue();
  readonly #runs = new Set<Run>();
  /** Virtual only: outside work, which resumes in the order that it was begun. */
  readonly #waits = new Fifo<() => Promise<void>>();
  #outsideWork = 0;
  #usersWaits = 0;
  #timeNs = 0;
  #wallOriginNs: number | undefined;
  #lastWallNs = 0;
  #notableLagNs = NOTABLE_LAG_NS;
  #wallOfTurnNs: number | undefined;
  #followsWall = false;
  #stepping = false;
  #stopped = false;
  #stepsSinceIo = 0;
  #cancelTimer: (() => void) | undefined;

  constructor(
    readonly kind: ClockKind,
    host: ClockHost,
    onError: (error: unknown) => void,
  ) {
    this.#host = host;
    this.#onError = onError;
  }

  get nowNs(): number {
    if (this.#followsWall) this.#catchUpWithWall();
    return this.#timeNs;
  }

  /**
   * Where a new delay counts from. After a stall the real clock has steps to catch up on, and a delay
   * from their time would be over at once.
   */
  get delayOriginNs(): number {
    if (this.#wallOriginNs === undefined) return this.nowNs;
    if (this.#wallOfTurnNs === undefined) void SETTLED.then(this.#forgetWallOfTurn);
    return Math.max(this.nowNs, (this.#wallOfTurnNs ??= this.#wallNs()));
  }

  /** As far as the real clock knows the wall to have come, without looking. */
  get knownWallNs(): number {
    return Math.max(this.nowNs, this.#lastWallNs);
  }

  now(): number {
    return this.nowNs / 1e6;
  }

  schedule<T>(work: Work<T>, delayMs?: number, state?: T): Subscription {
    return new ClockAction(this, work, this.#onError).schedule(state, delayMs);
  }

  async sleep(duration: Duration): Promise<void> {
    const dueNs = this.delayOriginNs + parseDuration(duration);
    return new Promise((resolve) => this.#createWakeUp(resolve).set(dueNs));
  }

  waitFor<T>(work: Promise<T>): Promise<T> {
    this.#usersWaits++;
    return this.waitForInput(work, () => this.#usersWaits--);
  }

  /** The same for the network's own reading, which is no excuse for an app's wall timer. */
  waitForInput<T>(work: Promise<T>, onResume?: () => void): Promise<T> {
    if (this.kind === 'real') {
      this.#outsideWork++;
      return work.finally(() => {
        onResume?.();
        this.#outsideWork--;
        this.#wake();
      });
    }
    const settled = Promise.allSettled([work]);
    return new Promise((resolve) =>
      this.#waits.push(() =>
        settled.then(() => {
          this.wallTimers?.enter();
          onResume?.();
          resolve(work);
        }),
      ),
    );
  }

  createAlarm(step: Step): QueuedAlarm {
    return new QueuedAlarm(step, this.#place);
  }

  /** Nothing is left to do. */
  get isIdle(): boolean {
    return this.#alarms.first === undefined && this.#waits.size + this.#outsideWork === 0;
  }

  /** Time zero. Until now the real clock has stood still, so that opening takes no network time. */
  start(): void {
    const wallNs = this.#host.wallNs();
    this.startTimeMs = this.#host.dateOf(wallNs);
    if (this.kind === 'virtual') return;
    this.#wallOriginNs = wallNs;
    this.#stepping = true;
    // Whoever opened the network gets to subscribe before the first step.
    this.#host.afterIo(this.#advance);
  }

  /** Ends at `endNs`, or without it when nothing is left to do; earlier if `until` settles. */
  run(endNs?: number, until?: PromiseLike<unknown>): Promise<void> {
    if (this.#stopped) return Promise.resolve();
    return new Promise((resolve, reject) => {
      const run: Run = {
        resolve,
        reject,
        outlastsIdle: this.kind === 'real' && until !== undefined,
      };
      this.#runs.add(run);
      until?.then(
        () => this.#finish(run).resolve(),
        (error: unknown) => this.#finish(run).reject(error),
      );
      if (endNs !== undefined) {
        run.end = this.#createWakeUp(() => this.#finish(run).resolve());
        run.end.set(endNs, Rank.Last);
      }
      this.#wake();
    });
  }

  /** Rejects the runs in progress. Returns whether there were any. */
  failRuns(error: unknown): boolean {
    const runs = [...this.#runs];
    for (const run of runs) this.#finish(run).reject(error);
    return runs.length > 0;
  }

  /** For good: no alarm fires any more, and the runs in progress resolve. */
  stop(): void {
    this.#timeNs = this.nowNs;
    this.wallTimers?.leave();
    this.#stopped = true;
    this.#followsWall = false;
    this.#cancelTimer?.();
    for (const run of [...this.#runs]) this.#finish(run).resolve();
  }

  readonly #place = (alarm: QueuedAlarm, timeNs: number, rank: number): void => {
    this.#alarms.remove(alarm);
    if (timeNs > Number.MAX_SAFE_INTEGER) {
      if (!this.#stepping) this.#wake();
      return;
    }
    this.#alarms.add(alarm, Math.max(timeNs, this.nowNs), rank);
    if (!this.#stepping) this.#wake();
  };

  #createWakeUp(callback: () => void): QueuedAlarm {
    return this.createAlarm(() => {
      callback();
      return true;
    });
  }

  #finish(run: Run): Run {
    this.#runs.delete(run);
    run.end?.cancel();
    return run;
  }

  #wake(): void {
    const mayMove = this.kind === 'real' ? this.#wallOriginNs !== undefined : this.#runs.size > 0;
    if (this.#stepping || this.#stopped || !mayMove) return;
    this.#timeNs = this.nowNs;
    this.#stepping = true;
    this.#followsWall = false;
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.#host.afterMicrotasks(this.#advance);
  }

  readonly #advance = (): void => {
    try {
      while (!this.#stopped) {
        if (this.kind === 'virtual' && this.#runs.size === 0) return this.#rest();
        this.wallTimers?.enter();
        if (this.#waits.size > 0) return this.#resumeOutsideWork();
        const alarm = this.#alarms.first;
        if (alarm === undefined) return this.#becomeIdle();
        if (this.horizon && alarm.timeNs > this.horizon.timeNs) return this.#reachHorizon();
        if (this.kind === 'real' && this.#isAhead(alarm)) return this.#sleepUntil(alarm);
        if (this.#lastWallNs - alarm.timeNs > this.#notableLagNs) return this.#reportLag(alarm);

        this.#timeNs = alarm.timeNs;
        this.#alarms.remove(alarm);
        const usersCodeRan = alarm.step();
        this.#stepsSinceIo += usersCodeRan || this.kind === 'real' ? QUIET_STEPS : 1;
        if (this.#stepsSinceIo >= QUIET_STEPS * STEPS_BETWEEN_IO) {
          this.#stepsSinceIo = 0;
          return this.#pauseForIo();
        }
        if (usersCodeRan) return this.#host.afterMicrotasks(this.#advance);
      }
    } catch (error) {
      if (!this.failRuns(error)) this.#onError(error);
      this.#host.afterIo(this.#advance);
    }
  };

  #reportLag({ timeNs }: QueuedAlarm): void {
    const lagNs = this.#lastWallNs - timeNs;
    this.#notableLagNs = 2 * lagNs;
    this.onLag?.(lagNs);
    this.#host.afterMicrotasks(this.#advance);
  }

  #pauseForIo(): void {
    const { wallTimers } = this;
    if (wallTimers) this.#host.afterMicrotasks(() => wallTimers.leave(this.#usersWaits > 0));
    this.#host.afterIo(this.#advance);
  }

  #resumeOutsideWork(): void {
    this.wallTimers?.leave(this.#usersWaits > 0);
    void this.#waits.shift()!().then(() => this.#host.afterMicrotasks(this.#advance));
  }

  #reachHorizon(): void {
    const openEnded = [...this.#runs].filter((run) => run.end === undefined);
    if (openEnded.length > 0) this.horizon!.onReached();
    for (const run of openEnded) this.#finish(run).resolve();
    this.horizon = undefined;
    this.#host.afterMicrotasks(this.#advance);
  }

  #becomeIdle(): void {
    for (const run of [...this.#runs]) {
      if (this.#outsideWork === 0 && !run.outlastsIdle) this.#finish(run).resolve();
    }
    this.#rest();
  }

  #sleepUntil(alarm: QueuedAlarm): void {
    const delayMs = Math.min((alarm.timeNs - this.#lastWallNs) / 1e6, LONGEST_TIMER_MS);
    const host = this.#host;
    const wake = this.#onTimer;
    this.#cancelTimer = host.setExactTimer?.(wake, delayMs) ?? host.setTimer(wake, delayMs);
    this.#rest();
  }

  /** A timer has a turn of its own, so no promise is pending. */
  readonly #onTimer = (): void => {
    this.#cancelTimer = undefined;
    this.#stepping = true;
    this.#followsWall = false;
    this.#advance();
  };

  #rest(): void {
    this.wallTimers?.leave();
    this.#stepping = false;
    this.#followsWall = this.kind === 'real';
  }

  /** Never past an alarm that has yet to fire, so that event times do not step back. */
  #catchUpWithWall(): void {
    const limitNs = this.#alarms.first?.timeNs ?? Infinity;
    this.#timeNs = Math.max(this.#timeNs, Math.min(this.#wallNs(), limitNs));
    this.#followsWall = false;
    void SETTLED.then(this.#followWallAgain);
  }

  readonly #followWallAgain = (): void => {
    this.#followsWall = !this.#stepping && !this.#stopped;
  };

  readonly #forgetWallOfTurn = (): void => {
    this.#wallOfTurnNs = undefined;
  };

  /** Looks at the wall only if it must: on some machines that is a system call. */
  #isAhead({ timeNs }: QueuedAlarm): boolean {
    return timeNs > this.#lastWallNs && timeNs > this.#wallNs();
  }

  #wallNs(): number {
    return (this.#lastWallNs = Math.floor(this.#host.wallNs() - this.#wallOriginNs!));
  }
}
