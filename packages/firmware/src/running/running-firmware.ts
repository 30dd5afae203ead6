import { CanloomError } from '@canloom/codecs';
import type { Clock, Controller } from '@canloom/core';
import type { Image } from '../image/image.js';
import type { HostFunctions } from '../image/linkage.js';
import { type WasmFunction, WebAssembly } from '../image/webassembly.js';
import { boardCalls } from './board-calls.js';
import type { Board } from './board.js';
import { Console } from './console.js';
import { describeCrash, Fault } from './crash.js';
import { driverCalls } from './driver-calls.js';
import { Instance } from './instances.js';
import { Machine, Pause, Thread } from './machine.js';
import { ownDriverCalls } from './own-driver.js';
import { Processor } from './processor.js';
import { systemCalls } from './system-calls.js';

/** A second of the firmware's time. */
const MOST_CALL_BLOCKS = 40_000_000;

export interface Reporting {
  readonly warn: (message: string) => void;
  readonly fail: (error: Error) => void;
}

/** A firmware on its board, in one network. */
export class RunningFirmware implements Board {
  readonly clock: Clock;
  readonly machine: Machine;
  readonly processor: Processor;
  readonly instances: readonly Instance[];
  readonly #node: string;
  readonly #console: Console;
  readonly #warned = new Set<string>();
  #crash: Error | undefined;

  constructor(
    readonly image: Image,
    controllers: readonly [Controller, ...Controller[]],
    private readonly reporting: Reporting,
  ) {
    const [own] = controllers;
    this.clock = own.clock;
    this.#node = own.name;
    this.instances = controllers.map((controller) => new Instance(controller));
    this.#console = new Console(own, (message) => this.warn(message));
    const env: HostFunctions = {
      ...driverCalls(this),
      ...ownDriverCalls(this),
      ...boardCalls(this),
    };
    const system = systemCalls(this, this.#console);
    const wasi = WebAssembly.Module.imports(image.module).map(
      ({ name }) => [name, system(name)] as const,
    );
    this.machine = new Machine(image, { env, wasi_snapshot_preview1: Object.fromEntries(wasi) });
    this.machine.onPauseRefused = (pause) => {
      throw new Fault(
        pause === Pause.OutOfBudget
          ? 'a function that was called from outside does not return within a second'
          : 'a function that was called from outside waits, though no time passes in such a call: let main() call it',
      );
    };
    this.processor = new Processor(this.machine, {
      clock: this.clock,
      holdInterrupts: (isHeld) => this.instances.forEach((instance) => instance.hold(isHeld)),
      ended: () => this.#flushOutput(),
      crashed: (thrown) => reporting.fail(this.#crashOf(thrown)),
    });
    const { exports } = this.machine;
    const main = exports[image.main] as WasmFunction;
    this.processor.start(exports._initialize, () => main(0, 0));
  }

  instance(number: number): Instance | undefined {
    const instance = this.instances[number];
    if (instance) return instance;
    this.warn(
      number === 1
        ? 'it uses CAN_INSTANCE_1, which no node is: name one as firmware.instance1'
        : 'it uses an instance other than CAN_INSTANCE_0 and CAN_INSTANCE_1',
    );
    return undefined;
  }

  warn(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    this.reporting.warn(`the firmware of ${this.#node}: ${message}`);
  }

  /** At once, and on top of whatever is suspended. A crash is thrown, and fails the next run too. */
  call(work: () => unknown): unknown {
    if (this.#crash)
      throw new CanloomError('closed', `nothing can be called, since ${this.#crash.message}`);
    const thread = Object.assign(new Thread(), { work });
    try {
      this.machine.run(thread, MOST_CALL_BLOCKS);
    } catch (thrown) {
      const crash = this.#crashOf(thrown);
      this.processor.stop();
      this.clock.schedule(() => this.reporting.fail(crash));
      throw crash;
    }
    this.processor.nudge();
    return thread.result;
  }

  close(): void {
    this.processor.stop();
    if (this.#crash === undefined) this.#flushOutput();
  }

  #crashOf(thrown: unknown): Error {
    this.#crash = describeCrash(thrown, this.image, this.#node, this.clock.nowNs);
    this.#flushOutput();
    return this.#crash;
  }

  /** libc keeps a line until it is whole. */
  #flushOutput(): void {
    try {
      this.machine.run(
        Object.assign(new Thread(), { work: () => this.machine.exports.fflush(0) }),
        MOST_CALL_BLOCKS,
      );
    } catch {
      // A crash may have left libc in pieces, and is told of by itself.
    }
    this.#console.flush();
  }
}
