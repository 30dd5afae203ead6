import type { Frame } from '@canloom/codecs';
import { take } from 'rxjs';
import type { Alarm } from '../clock/clock.js';
import type { NetworkClock } from '../clock/network-clock.js';
import { FRESH_TX, QUEUED_TX } from '../node/calls.js';
import type { Device } from '../node/device.js';
import type { SendQueue } from '../node/send-queue.js';
import { Status } from '../terms/status.js';

/** A frame, and when it is to be sent. */
export interface TimedFrame {
  /** Nanoseconds since the network opened. */
  readonly dueNs: number;
  readonly frame: Frame;
  /** Asked when it is due. True leaves it out. */
  readonly isWithdrawn?: () => boolean;
}

/** Frames for a node to send, in order. */
export interface Schedule {
  /** May be endless. */
  readonly first: Iterable<TimedFrame>;
  /** Further batches, from a file. */
  readonly more?: AsyncIterator<Iterable<TimedFrame>>;
  readonly highPriority?: boolean;
  /** Its times are distances from its first frame, as those of a log are. */
  readonly relative?: boolean;
  /** The next batch may be long in coming, so virtual time must not stand still over frames on their way. */
  readonly live?: boolean;
  /** Each frame comes once and nothing changes it afterwards, so it need not be copied. */
  readonly fresh?: boolean;
}

export interface FeedListener {
  /** Told of the first refusal for each reason. */
  readonly refused: (message: string) => void;
  /** The driver has been given the last frame. */
  readonly finished: () => void;
  readonly failed: (error: unknown) => void;
}

/**
 * Hands a schedule's frames to a driver. Deadlines count from one origin, so there is no drift. A
 * frame that finds no descriptor goes late, and the schedule waits with it: nothing piles up.
 */
export class Feeder {
  readonly #alarm: Alarm;
  readonly #highPriority: boolean;
  #batch!: Iterator<TimedFrame>;
  #next: TimedFrame | undefined;
  #stopped = false;
  /** Nothing that the feeder calls can start a promise, so the clock need not wait for any. */
  #isQuiet = false;
  #originNs = 0;
  readonly #refusals = new Set<Status>();

  constructor(
    private readonly schedule: Schedule,
    private readonly device: Device,
    private readonly queue: SendQueue,
    private readonly clock: NetworkClock,
    private readonly listener: FeedListener,
  ) {
    this.#highPriority = schedule.highPriority ?? false;
    this.#begin(schedule.first);
    this.#alarm = clock.createAlarm(() => {
      const { deliveries } = device.hub;
      const isQuiet = this.#isQuiet;
      this.#feed();
      return !(isQuiet && this.#isQuiet) || device.hub.deliveries !== deliveries;
    });
    this.#alarm.set(0);
  }

  /** On a real bus the first frame is late by the start-up, so the rest count from when it was on the wire. */
  anchorToFirstFrame(): void {
    const [first] = this.schedule.first;
    if (first?.dueNs !== 0) return;
    const outcome = this.device.hub
      .observe(this.device.setup.name, ['frame', 'transfer'])
      .subscribe((event) => {
        if (event.type === 'frame' && event.direction === 'rx') return;
        if (event.type === 'frame' && event.frame.id === first.frame.id)
          this.#originNs = event.wireTime;
        outcome.unsubscribe();
      });
  }

  stop(): void {
    this.#stopped = true;
    this.#alarm.cancel();
  }

  #begin(batch: Iterable<TimedFrame>): void {
    this.#batch = batch[Symbol.iterator]();
    this.#isQuiet = Array.isArray(batch) && this.device.core.links?.bus.settlesNoPromise === true;
  }

  #feed(): void {
    while (!this.#stopped) {
      this.#next ??= this.#batch.next().value as TimedFrame | undefined;
      if (this.#next === undefined) return this.#awaitBatch();
      const dueNs = this.#originNs + this.#next.dueNs;
      if (dueNs > this.clock.nowNs) return this.#alarm.set(dueNs);
      if (!this.queue.isClear(this.#highPriority)) {
        return this.queue.wait(this.#highPriority, this.#takeTurn);
      }
      if (!this.#transmit()) return;
    }
  }

  readonly #takeTurn = (): void => {
    if (!this.#stopped && this.#transmit()) this.#feed();
  };

  /** After a refusal it goes on in a later step, so that a long run of them blocks nothing. */
  #transmit(): boolean {
    const { frame, isWithdrawn } = this.#next!;
    this.#next = undefined;
    if (isWithdrawn) this.#isQuiet = false;
    if (isWithdrawn?.()) return true;
    const status = this.device.call(this.schedule.fresh ? FRESH_TX : QUEUED_TX, {
      frame,
      highPriority: this.#highPriority,
    });
    if (status === Status.Ok) return true;
    this.#isQuiet = false;
    if (!this.#refusals.has(status))
      this.listener.refused(this.queue.refusal(frame, status).message);
    this.#refusals.add(status);
    this.#alarm.set(0);
    return false;
  }

  #awaitBatch(): void {
    const { more } = this.schedule;
    this.#isQuiet = false;
    if (more === undefined) return this.listener.finished();
    const { driver, hub, setup } = this.device;
    if (this.schedule.live && this.clock.kind === 'virtual' && driver.tx.pending.length > 0) {
      hub
        .observe(setup.name, ['transfer'])
        .pipe(take(1))
        .subscribe(() => this.#feed());
      return;
    }
    this.clock.waitForInput(more.next()).then((result) => {
      if (this.#stopped) return;
      if (result.done === true) return this.listener.finished();
      this.#begin(result.value);
      this.#feed();
    }, this.listener.failed);
  }
}
