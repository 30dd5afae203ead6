import { type Clock, Fifo } from '@canloom/core';
import type { SchedulerAction, Subscription } from 'rxjs';
import { Exit, Fault } from './crash.js';
import { type Machine, Pause, Thread } from './machine.js';

/** About five cycles of a 200 MHz processor. */
const BLOCK_NS = 25;
/** The network's time stands still while so many run, and then catches up. */
export const SLICE_BLOCKS = 800;
const SLICE_NS = SLICE_BLOCKS * BLOCK_NS;
/** From a request to its handler, as the code goes on for a few cycles on the chip too. */
const LATENCY_BLOCKS = 8;
const LONGEST_HANDLER_NS = 1e9;

/** A handler that waits for its turn. */
export interface Request {
  /** Gives the call to make, or nothing if the request has lapsed. */
  begin(): (() => unknown) | undefined;
  end?(): void;
}

export interface Surroundings {
  readonly clock: Clock;
  /** Told while handlers cannot run, so that their causes wait in the controllers. */
  holdInterrupts(isHeld: boolean): void;
  /** `main` has returned, or the firmware called `exit(0)`. */
  ended(): void;
  crashed(thrown: unknown): void;
}

/** Runs `main` and the handlers in the network's time. A handler interrupts `main`, but not another. */
export class Processor {
  readonly #main = new Thread(0);
  readonly #handler = new Thread(1);
  readonly #requests = new Fifo<Request>();
  /** What is left of the start: constructors, and then `main`. */
  #startUp: (() => unknown)[] = [];
  #served: Request | undefined;
  #handlerSinceNs = 0;
  #areInterruptsDisabled = false;
  /** The processor's own time, which is up to a slice ahead of the network's. */
  #busyUntilNs = 0;
  #mainDueNs = 0;
  #handlerDueNs = 0;
  #isStopped = false;
  #isWorking = false;
  #alarm: Subscription | undefined;
  #alarmNs = Infinity;

  constructor(
    private readonly machine: Machine,
    private readonly around: Surroundings,
  ) {}

  /** At the network's first step, so that a test can set variables before. */
  start(...steps: (() => unknown)[]): void {
    this.#startUp = steps;
    this.#main.work = steps.shift();
    this.#wakeAt(this.around.clock.nowNs);
  }

  stop(): void {
    this.#isStopped = true;
    this.#alarm?.unsubscribe();
  }

  request(request: Request): void {
    if (this.#isStopped) return;
    this.#requests.push(request);
    if (this.machine.current === this.#main) this.#letHandlerIn(LATENCY_BLOCKS);
    else if (this.machine.current) this.#wakeAt(this.around.clock.nowNs);
    else this.#work();
  }

  /** Ends a wait for an interrupt, after a test has changed something. */
  nudge(): void {
    this.#endWait();
    this.#wakeAt(this.around.clock.nowNs);
  }

  /** Returns whether they were. */
  disableInterrupts(areDisabled: boolean): boolean {
    const were = this.#areInterruptsDisabled;
    this.#areInterruptsDisabled = areDisabled;
    if (areDisabled) return were;
    if (this.machine.current === this.#main && this.#requests.size === 0)
      this.around.holdInterrupts(false);
    if (this.machine.current === this.#main && this.#requests.size > 0) this.#letHandlerIn(0);
    return were;
  }

  #letHandlerIn(blocks: number): void {
    if (!this.#areInterruptsDisabled) this.machine.cutBudget(blocks);
  }

  #endWait(): void {
    if (this.#main.pause === Pause.WaitForInterrupt) this.#mainDueNs = 0;
  }

  /** Runs all that is due, and sets the alarm for what is not. */
  #work(firing?: SchedulerAction<unknown>): void {
    if (this.#isWorking) return;
    this.#isWorking = true;
    const { nowNs } = this.around.clock;
    let dueNs = 0;
    try {
      while (!this.#isStopped && (dueNs = this.#step(nowNs)) <= nowNs);
    } catch (thrown) {
      this.stop();
      if (thrown instanceof Exit && thrown.status === 0) this.around.ended();
      else this.around.crashed(thrown);
    }
    this.#isWorking = false;
    this.#wakeAt(dueNs, firing);
  }

  /** Runs one thread for a slice, if one is due. Returns when the next is. */
  #step(nowNs: number): number {
    const [main, handler] = [this.#main, this.#handler];
    const freeNs = this.#busyUntilNs - SLICE_NS;
    if (this.#requests.size > 0) this.#endWait();
    const isHandlerNext =
      handler.work !== undefined || (this.#requests.size > 0 && !this.#areInterruptsDisabled);
    const dueNs = Math.max(freeNs, isHandlerNext ? this.#handlerDueNs : this.#mainDueNs);
    if (dueNs > nowNs) {
      const waitsForOne = main.pause === Pause.WaitForInterrupt;
      const waiting = this.#requests.size;
      this.around.holdInterrupts(isHandlerNext || (this.#areInterruptsDisabled && !waitsForOne));
      // Letting go brings what was held.
      return this.#requests.size > waiting ? nowNs : dueNs;
    }
    if (isHandlerNext) this.#runHandler(nowNs);
    else this.#runMain(nowNs);
    return nowNs;
  }

  #runMain(nowNs: number): void {
    const main = this.#main;
    this.#mainDueNs = main.work ? this.#run(main, nowNs) : Infinity;
    if (main.work !== undefined || this.#mainDueNs === Infinity) return;
    main.work = this.#startUp.shift();
    if (main.work) return;
    if (main.result) throw new Fault(`main() returned ${main.result as number}`);
    this.around.ended();
  }

  #runHandler(nowNs: number): void {
    const handler = this.#handler;
    if (handler.work === undefined) {
      this.#served = this.#requests.shift();
      this.#handlerSinceNs = nowNs;
      handler.work = this.#served!.begin();
      if (handler.work === undefined) return;
    }
    this.#handlerDueNs = this.#run(handler, nowNs);
    if (handler.pause === undefined) this.#served!.end?.();
  }

  /** Returns when the thread goes on. */
  #run(thread: Thread, nowNs: number): number {
    const blocks = this.machine.run(thread, SLICE_BLOCKS);
    this.#busyUntilNs = Math.max(this.#busyUntilNs, nowNs) + blocks * BLOCK_NS;
    if (thread.pause === undefined) return 0;
    return thread.pause === Pause.WaitForInterrupt
      ? Infinity
      : this.#busyUntilNs + thread.delayUs * 1000;
  }

  /** Asked before a thread is suspended, while its stack can still tell where it is. */
  checkPause(pause: number, delayUs: number): void {
    if (this.machine.current !== this.#handler) return;
    if (pause === Pause.WaitForInterrupt)
      throw new Fault('a handler waits for an interrupt, and so never returns');
    if (
      this.#handler.pause === undefined &&
      this.around.clock.nowNs + 1000 * (delayUs >>> 0) - this.#handlerSinceNs > LONGEST_HANDLER_NS
    )
      throw new Fault(
        'a handler does not return within a second, and keeps main() and all other handlers waiting',
      );
  }

  #wakeAt(timeNs: number, firing?: SchedulerAction<unknown>): void {
    if (this.#isStopped || timeNs >= this.#alarmNs) return;
    const { clock } = this.around;
    const delayMs = (timeNs - clock.nowNs) / 1e6;
    this.#alarm?.unsubscribe();
    this.#alarmNs = timeNs;
    // An action that is used again keeps a loop of delays exact on the real clock. A new one counts
    // from the wall, so that computing gets what the machine has and the network never falls behind.
    if (firing && this.#main.pause === Pause.Delay) {
      this.#alarm = firing.schedule(undefined, delayMs);
      return;
    }
    const fire = (action: SchedulerAction<unknown>): void => {
      this.#alarm = undefined;
      this.#alarmNs = Infinity;
      this.#work(action);
    };
    this.#alarm = clock.schedule(function () {
      fire(this);
    }, delayMs);
  }
}
