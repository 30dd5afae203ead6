import { CanloomError, Memory, messageOf } from '@canloom/codecs';
import { CorePort, type Operation } from '../chip/core-port.js';
import { ControllerCore } from '../chip/core.js';
import { CoreParts } from '../chip/parts.js';
import type { Alarm } from '../clock/clock.js';
import { type Capacity, layOutBuffer } from '../driver/buffer-layout.js';
import { Driver } from '../driver/driver.js';
import { Hardware } from '../driver/hardware.js';
import { isFailedTx } from '../events/counts.js';
import type { EventHub } from '../events/event-hub.js';
import { NodeEmitter } from '../events/node-emitter.js';
import type { CallArgs, CallName, CallResults, TxRequest } from '../terms/calls.js';
import type { ControllerConfig } from '../terms/controller-config.js';
import type { NodeHardware } from '../terms/hardware.js';
import type { Model } from '../terms/model.js';
import { Status } from '../terms/status.js';
import { explainStatus } from './explain-status.js';
import { Refusals } from './refusals.js';

/** All that decides how a node answers its inputs. A log's header holds one for each node. */
export interface NodeSetup extends Capacity, NodeHardware {
  readonly name: string;
  readonly bus: string;

  /** The configuration that `init` sets. */
  readonly controller: ControllerConfig;
}

/** Unchecked arguments, from a caller or from a log. */
export type RawArgs = Readonly<Record<string, unknown>>;

export type CallResult<Name> = Name extends keyof CallResults ? CallResults[Name] : never;

export interface CallDefinition<Name extends CallName> {
  readonly name: Name;
  readonly needsInit: boolean;
  /** Who tells of a refusal, if not a warning: `send` and the feeder in their ways, and the bare core by throwing. */
  readonly caller?: 'queue' | 'bare-core';
  /** Throws a `CanloomError` for a malformed argument. */
  check(raw: RawArgs, device: Device): CallArgs[Name];
  /** A result stands for `Ok`. Handlers and buffers, which events do not hold, come from `raw`. */
  run(device: Device, args: CallArgs[Name], raw: RawArgs, seq: number): Status | CallResult<Name>;
}

type CallHead = Pick<CallDefinition<CallName>, 'name' | 'needsInit' | 'caller'>;

/** One node: a core and its driver, wired together. Its events follow from its inputs alone. */
export class Device implements Operation {
  readonly events: NodeEmitter;
  readonly core: ControllerCore;
  readonly port: CorePort;
  readonly driver: Driver;
  readonly alarm: Alarm;
  /** Told of each interrupt request before the driver, which clears what it serves. */
  onInterrupt: (() => void) | undefined;
  /** Why the latest call's arguments were refused. */
  lastReason: string | null = null;
  readonly refusals: Refusals;
  /** What `refusals` knows the latest refused call by. */
  lastRefusal = '';
  #deadlineNs = Infinity;

  constructor(
    readonly setup: NodeSetup,
    readonly hub: EventHub,
    model: Model,
    warn: (message: string) => void = () => undefined,
    private readonly withoutFd = 'the node or its transport has no CAN FD',
  ) {
    this.refusals = new Refusals(setup.name, hub.time, (message) => {
      hub.begin();
      hub.defer(warn, message);
      hub.end();
    });
    const { txDescriptors, rxDescriptors, filters } = setup;
    const layout = layOutBuffer({ txDescriptors, rxDescriptors, filters });
    const memory = new Memory(new Uint8Array(layout.size));
    this.events = new NodeEmitter(hub, setup.name, setup.bus);
    const parts = new CoreParts(this.events, memory, setup, model);
    this.core = new ControllerCore(parts);
    this.port = new CorePort(this.core, this);
    const hardware = new Hardware(this.core, parts.dma, layout);
    this.driver = new Driver(hardware, this.events, setup.controller, setup.fd);
    this.alarm = hub.createAlarm(() => this.fireTimer());
    parts.interrupts.onRequest = () => {
      this.onInterrupt?.();
      this.driver.onInterrupt();
    };
  }

  begin(): void {
    this.hub.begin();
  }

  end(): void {
    this.core.parts.interrupts.driveLines();
    const deadlineNs = this.core.mayHaveDeadline ? this.core.deadlineNs : Infinity;
    if (deadlineNs !== this.#deadlineNs) this.alarm.set((this.#deadlineNs = deadlineNs));
    this.hub.end();
  }

  /** Makes one call, and its event. Never throws for what the caller passed. */
  call<Name extends CallName>(call: CallDefinition<Name>, raw: RawArgs): Status | CallResult<Name> {
    if (this.hub.closed) return Status.NotRunning;
    let args: CallArgs[Name];
    try {
      // Outside the operation, because a caller's getters are users' code.
      args = call.check(raw, this);
    } catch (error) {
      return this.refuse(call, messageOf(error));
    }
    this.begin();
    const seq = this.events.reserve();
    let outcome: Status | CallResult<Name> = Status.NotInitialized;
    let reason = null;
    try {
      if (this.#mayRun(call)) outcome = call.run(this, args, raw, seq);
    } catch (error) {
      outcome = isUnsupported(error) ? Status.Unsupported : Status.Error;
      reason = messageOf(error);
    }
    this.#endCall(seq, call, args, outcome, reason);
    return outcome;
  }

  /** A call whose arguments were malformed. */
  refuse(call: CallHead, reason: string): Status {
    if (this.hub.closed) return Status.NotRunning;
    const status = this.#mayRun(call) ? Status.Parameter : Status.NotInitialized;
    this.begin();
    this.#endCall(this.events.reserve(), call, null, status, reason);
    return status;
  }

  explain(call: CallName, status: Status): string {
    return explainStatus(call, status, this.driver, this.withoutFd);
  }

  fireTimer(): void {
    this.begin();
    this.#deadlineNs = Infinity;
    this.events.emit({ type: 'timer' });
    this.core.onTimer(this.events.nowNs);
    this.end();
  }

  mapMemory(bytes: Uint8Array, address: number): void {
    Object.assign(this.core.parts.dma, { memory: new Memory(bytes), address });
  }

  memoryAt(address: number, length: number): Uint8Array {
    const { dma } = this.core.parts;
    return dma.memory.bytes.subarray(address - dma.address, address - dma.address + length);
  }

  #mayRun({ needsInit }: { needsInit: boolean }): boolean {
    return !needsInit || this.driver.phase !== 'uninitialized';
  }

  #endCall(
    seq: number,
    { name, caller }: CallHead,
    args: object | null,
    outcome: Status | object,
    reason: string | null,
  ): void {
    const { events } = this;
    const status = typeof outcome === 'string' ? outcome : Status.Ok;
    if (isFailedTx(name, status)) events.counts.failed++;
    let refusal = '';
    if (status === Status.Ok) {
      if (name === 'tx') this.refusals.accepted((args as TxRequest).frame, this.hub.subject);
    } else if (caller !== 'bare-core') {
      // Before `init`, the status is about that and not about the arguments.
      const fault = status === Status.NotInitialized ? null : reason;
      refusal = this.refusals.note(
        caller ? 'send' : name,
        status,
        () => this.explain(name, status),
        fault,
      );
      const mayPass = name === 'tx' && (status === Status.NoResource || status === Status.BusOff);
      if (caller === undefined && mayPass)
        this.refusals.awaitRetry(refusal, (args as TxRequest).frame);
      else if (caller === undefined) this.refusals.warnOnce(refusal);
    }
    events.call(seq, name, args, outcome, reason);
    this.end();
    // Set last, because handlers that ran just now may have made calls of their own.
    this.lastReason = reason;
    this.lastRefusal = refusal;
  }
}

function isUnsupported(error: unknown): boolean {
  return error instanceof CanloomError && error.code === 'unsupported';
}
