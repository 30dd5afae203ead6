import type { FrameLike } from '@canloom/codecs';
import type { Observable } from 'rxjs';
import type { Clock } from '../clock/clock.js';
import type { SampleHandler } from '../driver/driver.js';
import type { FilterLike } from '../driver/filter.js';
import type { ReceivedFrame, RxHandler } from '../driver/received-frame.js';
import type { Completion, CompletionHandler } from '../driver/tx-path.js';
import type {
  BusErrorEvent,
  BusStateEvent,
  CanEvent,
  DroppedEvent,
  FailureEvent,
  FrameEvent,
  InterruptEvent,
  PrintEvent,
  RegisterWriteEvent,
  TransferEvent,
} from '../events/events.js';
import type { ControllerState } from '../state/state.js';
import type { BusState } from '../terms/bus-state.js';
import type { CallResults, CounterValue } from '../terms/calls.js';
import type { ControllerConfig, ControllerConfigInit } from '../terms/controller-config.js';
import { Status } from '../terms/status.js';
import { BareCore } from './bare-core.js';
import { CALLS } from './calls.js';
import type { Device } from './device.js';
import { liveState } from './live-state.js';
import { ReceivedStream } from './received-stream.js';
import type { Refusal } from './refusals.js';
import type { SendQueue } from './send-queue.js';

/** How `send` and `tx` queue a frame. */
export interface SendOptions {
  /** Through the high FIFO, which goes before the low one at each arbitration. */
  readonly highPriority?: boolean;
  /** A value of the timestamp counter before which the frame is not sent. It holds up no other. */
  readonly at?: number | bigint | CounterValue;
}

/** How `tx` queues a frame, and whom it tells of the outcome. */
export interface TxOptions extends SendOptions {
  /** Called exactly once for a frame that was accepted. */
  readonly onComplete?: CompletionHandler;
}

/** A status, and the results beside it if it is `Ok`. */
export type WithStatus<Results> =
  | ({ readonly status: 'Ok' } & Results)
  | ({ readonly status: Exclude<Status, 'Ok'> } & { readonly [Key in keyof Results]?: undefined });

const NO_OPTIONS: TxOptions = {};
const LONGEST_PRINT = 4096;

/**
 * One CAN controller and its driver.
 *
 * The 18 driver calls return a status and never throw; one that does not return `Ok` changes nothing,
 * and the first such for each reason is a warning.
 * Before `init` they give `NotInitialized`, and for a malformed argument `Parameter`. Handlers and
 * subscribers run one at a time, never inside one another, and may make any call. The streams
 * complete when the network closes.
 */
export class Controller {
  readonly name: string;
  readonly bus: string;
  /** Its network's clock. */
  readonly clock: Clock;
  /** Registers, memory and interrupt lines, for looking underneath or for a driver of your own. */
  readonly core: BareCore;
  /** Every frame from the other nodes, through an RX descriptor. It needs no `rxSubscribe`. */
  readonly received$: Observable<ReceivedFrame>;
  readonly events$: Observable<CanEvent>;
  readonly registerWrites$: Observable<RegisterWriteEvent>;
  readonly interrupts$: Observable<InterruptEvent>;
  /** What this node sent and what it saw on the wire, before its filters. */
  readonly frames$: Observable<FrameEvent>;
  readonly transfers$: Observable<TransferEvent>;
  /** Errors on the wire, and frames given up or lost. */
  readonly errors$: Observable<BusErrorEvent | FailureEvent | DroppedEvent>;
  readonly busStates$: Observable<BusStateEvent>;
  /** The lines that its firmware or app prints. */
  readonly prints$: Observable<PrintEvent>;
  readonly #device: Device;
  readonly #sendQueue: SendQueue;

  /** @internal */
  constructor(device: Device, sendQueue: SendQueue, clock: Clock) {
    const { hub, setup } = device;
    this.#device = device;
    this.#sendQueue = sendQueue;
    this.name = setup.name;
    this.bus = setup.bus;
    this.clock = clock;
    this.core = new BareCore(device);
    this.received$ = new ReceivedStream(device);
    this.events$ = hub.observe(setup.name);
    this.registerWrites$ = hub.observe(setup.name, ['register-write']);
    this.interrupts$ = hub.observe(setup.name, ['interrupt']);
    this.frames$ = hub.observe(setup.name, ['frame']);
    this.transfers$ = hub.observe(setup.name, ['transfer']);
    this.errors$ = hub.observe(setup.name, ['bus-error', 'error', 'dropped']);
    this.busStates$ = hub.observe(setup.name, ['bus-state']);
    this.prints$ = hub.observe(setup.name, ['print']);
  }

  get config(): ControllerConfig {
    return this.#device.driver.config;
  }

  get busState(): BusState {
    return this.#device.port.busState;
  }

  /** A snapshot of registers, counters, queues and subscriptions. Taking it changes nothing. */
  get state(): ControllerState {
    return liveState(this.#device);
  }

  /** Its driver calls that did not return `Ok`, counted by reason. */
  get refusals(): readonly Refusal[] {
    return this.#device.refusals.all;
  }

  /**
   * Copies the frame, which may be cansend text, waits for a free descriptor, and resolves when it
   * has been sent. Frames of one priority keep their order. Rejects with a `SendError`; a rejection
   * that nobody handles does not end the process.
   */
  send(frame: FrameLike, options?: SendOptions): Promise<Completion> {
    return this.#sendQueue.send({
      frame,
      highPriority: options?.highPriority,
      at: options?.at,
      options,
    });
  }

  /** Makes a `print` event, as a line of firmware's `printf` does. Text after 4,096 characters is cut, with an ellipsis. */
  print(text: unknown): void {
    const whole = String(text);
    const line = whole.length > LONGEST_PRINT ? `${whole.slice(0, LONGEST_PRINT)}...` : whole;
    // As it will come out of a log, where half a character cannot be kept.
    this.#device.hub.announce({
      type: 'print',
      node: this.name,
      text: line.replace(/\p{Surrogate}/gu, '\ufffd'),
    });
  }

  /** Zeroes and uses this memory. After `init`: `Busy`. Below `driverBufferSize()`: `NoResource`. */
  setDriverBuffer(bytes: Uint8Array): Status {
    return this.#device.call(CALLS.setDriverBuffer, { buffer: bytes });
  }

  /** Resets the core, sets the node's default configuration and queues the RX buffers. Twice: `Busy`. */
  init(): Status {
    return this.#device.call(CALLS.init, {});
  }

  /** Changes the given fields; subscriptions survive. Running: `Busy`. Rates as for `setSpeed`. */
  configure(config: ControllerConfigInit): Status {
    return this.#device.call(CALLS.configure, { config });
  }

  /**
   * Bit/s, and permille with 0 for the default. Running: `Busy`. A rate that the 200 MHz clock misses
   * by over 0.5 %, or above 1 Mbit/s (8 Mbit/s for data): `Unsupported`.
   */
  setSpeed(
    classicBitrate: number,
    fdBitrate?: number,
    classicSamplePoint = 0,
    fdSamplePoint = 0,
  ): Status {
    const speed = { classicBitrate, fdBitrate, classicSamplePoint, fdSamplePoint };
    return this.#device.call(CALLS.setSpeed, speed);
  }

  /** Joins the bus, after 11 recessive bits. Twice: `Busy`. */
  enable(): Status {
    return this.#device.call(CALLS.enable, {});
  }

  /** Leaves the bus at once; pending frames complete as `Aborted`. Not running: `NotRunning`. */
  disable(): Status {
    return this.#device.call(CALLS.disable, {});
  }

  /** Disables, and drops subscriptions and handlers. `init` works again. */
  deinit(): Status {
    return this.#device.call(CALLS.deinit, {});
  }

  /**
   * Copies the frame into a descriptor and queues it. `NotRunning`, `BusOff`, `NoResource` if no
   * descriptor is free, `Unsupported` if the node is listen-only or has no CAN FD for an FD frame.
   */
  tx(frame: FrameLike, options?: TxOptions): Status {
    const { highPriority, at, onComplete: handler } = options ?? NO_OPTIONS;
    return this.#device.call(CALLS.tx, { frame, highPriority, at, handler, options });
  }

  /** `null` takes every frame. Handlers are called in the order of subscription. Table full: `NoResource`. */
  rxSubscribe(
    filter: FilterLike | null,
    handler: RxHandler,
  ): WithStatus<CallResults['rxSubscribe']> {
    return withStatus(this.#device.call(CALLS.rxSubscribe, { filter, handler }));
  }

  /** The handler is not called again. Unknown id: `Parameter`. */
  rxUnsubscribe(id: number): Status {
    return this.#device.call(CALLS.rxUnsubscribe, { id });
  }

  /** The two words of the 64-bit counter, which starts at `init`, and the length of its tick. */
  getTimestamp(): WithStatus<CallResults['getTimestamp']> {
    return withStatus(this.#device.call(CALLS.getTimestamp, {}));
  }

  /** Called on NEW_SAMPLE_TIMESTAMP, which `core.pulseCapture()` raises. `null` removes it. */
  setTimestampSampleHandler(handler: SampleHandler | null): Status {
    return this.#device.call(CALLS.setTimestampSampleHandler, { handler });
  }

  /** Enables `Interrupt` sources on line 0. Bits 29 and 30: `Parameter`, as in the next two. */
  enableInterrupt(mask: number): Status {
    return this.#device.call(CALLS.enableInterrupt, { mask });
  }

  /** Without USED_BUFFERS_NOT_EMPTY, no frame completes or is delivered until it is enabled again. */
  disableInterrupt(mask: number): Status {
    return this.#device.call(CALLS.disableInterrupt, { mask });
  }

  clearInterrupt(mask: number): Status {
    return this.#device.call(CALLS.clearInterrupt, { mask });
  }

  enableAllInterrupts(): Status {
    return this.#device.call(CALLS.enableAllInterrupts, {});
  }

  disableAllInterrupts(): Status {
    return this.#device.call(CALLS.disableAllInterrupts, {});
  }

  clearAllInterrupts(): Status {
    return this.#device.call(CALLS.clearAllInterrupts, {});
  }
}

/** By its shape, since it may be of another installed copy of Canloom. */
export function isController(value: unknown): value is Controller {
  const { send, received$, core } = (value ?? {}) as Record<string, unknown>;
  return typeof send === 'function' && received$ !== undefined && core !== undefined;
}

function withStatus<Results extends object>(outcome: Status | Results): WithStatus<Results> {
  return typeof outcome === 'string'
    ? { status: outcome as Exclude<Status, 'Ok'> }
    : { status: Status.Ok, ...outcome };
}
