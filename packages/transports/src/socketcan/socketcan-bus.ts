import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Frame } from '@canloom/codecs';
import {
  type Capabilities,
  type Link,
  type Port,
  sameValue,
  type Transport,
  type TransportContext,
} from '@canloom/core';
import { type Carrier, ExternalBus, type Outgoing } from '../external/external-bus.js';
import { Reconnector } from '../external/reconnector.js';
import { transportError, warnOnce } from '../external/settings.js';
import { adviseOnCarrier, adviseOnFd, adviseOnSettings } from './advice.js';
import { CanSocket, errnoName, type Incoming } from './can-socket.js';
import { InterfaceState } from './interface-state.js';
import { KernelClock } from './kernel-clock.js';
import { KernelFilters } from './kernel-filters.js';
import type { Libc } from './libc.js';
import { BATCH_SIZE } from './message-batch.js';

const { EAGAIN, EINTR, ENOBUFS, ENETDOWN, ENODEV, ENXIO } = constants.errno;
/** After ENOBUFS the socket still polls as writable, so only a timer or a confirmation tells of room. */
const RETRY_NS = 1e6;
/** No socket hears of the carrier, so it is looked at. */
const CARRIER_CHECK_MS = 100;
/** A second: the kernel may take that long to show a carrier that has come. */
const CARRIER_CHECKS_AT_OPEN = 10;

export interface SocketcanOptions {
  readonly address: string;
  readonly sendTimeout: number;
  readonly receiveBuffer: number;
  readonly kernelFilters: boolean;
}

/** The local nodes of one CAN interface, on one socket. */
export class SocketcanBus implements Transport, Carrier {
  readonly capabilities: Capabilities;
  readonly awaitsConfirmation = true;
  readonly #bus: ExternalBus;
  readonly #state: InterfaceState;
  readonly #clock: KernelClock;
  readonly #filters = new KernelFilters();
  readonly #reconnector = new Reconnector(() => this.#reconnect());
  readonly #warn: (message: string) => void;
  #socket: CanSocket | undefined;
  #carrierCheck: NodeJS.Timeout | undefined;
  #isCheckingCarrier = false;
  #reportedDrops = 0;
  /** After a full batch, the stamp of its last frame. */
  #backlogFromNs = Infinity;

  constructor(
    private readonly libc: Libc,
    private readonly options: SocketcanOptions,
    private readonly context: TransportContext,
  ) {
    this.#bus = new ExternalBus(context, this, options.sendTimeout);
    this.#state = new InterfaceState(this.#bus, options.address);
    this.#clock = new KernelClock(context);
    this.#warn = warnOnce(context);
    const fd = this.#connect().carriesFd;
    const withoutFd = fd ? undefined : adviseOnFd(options.address, context.bus);
    this.capabilities = {
      fd,
      withoutFd,
      arbitration: false,
      confirmation: true,
      errorCounters: true,
      framesInFlight: 32,
    };
  }

  /** Rejects, closed, unless the interface is on the bus. */
  async start(): Promise<void> {
    for (let checks = 0; this.#socket?.lacksCarrier; checks++) {
      if (checks === CARRIER_CHECKS_AT_OPEN) {
        await this.close();
        throw transportError(adviseOnCarrier(this.options.address));
      }
      await sleep(CARRIER_CHECK_MS);
    }
    this.#carrierCheck = setInterval(() => this.#checkCarrier(), CARRIER_CHECK_MS);
  }

  attach(port: Port): Link {
    return this.#bus.attach(port);
  }

  async close(): Promise<void> {
    clearInterval(this.#carrierCheck);
    await this.#reconnector.stop();
    this.#socket?.close();
    this.#socket = undefined;
  }

  nodesChanged(): void {
    const { running } = this.#bus;
    adviseOnSettings(this.options.address, this.context, [...running.values()]).forEach(this.#warn);
    this.#state.inform();
  }

  filtersChanged(): void {
    if (!this.options.kernelFilters) return;
    this.#filters.follow(this.#bus.running.keys());
    this.#socket?.setFilters(this.#filters.all);
  }

  transmit(): void {
    const bus = this.#bus;
    const socket = this.#socket;
    if (socket === undefined) return;
    const newIds = bus.waiting.filter(({ frame }) => this.#filters.noteSent(frame.id));
    if (newIds.length > 0) socket.setFilters(this.#filters.all);
    const taken = socket.send(bus.waiting);
    if (taken > 0) {
      bus.inFlight.push(...bus.waiting.splice(0, taken));
      if (bus.waiting.length > 0) bus.transmitIn(0);
    } else if ([ENOBUFS, EAGAIN, EINTR].includes(-taken)) {
      bus.transmitIn(RETRY_NS);
    } else if ([ENETDOWN, ENODEV, ENXIO].includes(-taken)) {
      this.#lose(socket, taken);
    } else {
      const { address } = this.options;
      const lacksFd = bus.waiting[0]!.frame.fd && !socket.carriesFd;
      this.#warn(
        lacksFd
          ? adviseOnFd(address, this.context.bus)
          : `${address} refused a frame with ${errnoName(taken)}`,
      );
      bus.fail(bus.waiting[0]!, 'transport');
    }
  }

  isBehind(timeNs: number): boolean {
    if (this.#socket === undefined) return false;
    this.#read(this.#socket);
    return this.#backlogFromNs <= timeNs;
  }

  timedOut(): Outgoing[] | undefined {
    // The frames then end for that cause.
    if (this.#socket?.lacksCarrier && !this.#state.isBusOff) {
      this.#checkCarrier();
      this.#bus.noteProgress();
      return [];
    }
    if (this.#reportedDrops > 0) {
      this.#warn(
        `${this.options.address} has dropped frames, so a send that timed out may only have lost its confirmation`,
      );
    }
    return undefined;
  }

  /** Bus-off that the driver has reported is a state of the nodes. Any other loss of carrier is the link's. */
  #checkCarrier(): void {
    const bus = this.#bus;
    const socket = this.#socket;
    if (socket === undefined || this.#isCheckingCarrier) return;
    const isOn = !socket.lacksCarrier;
    if (isOn === bus.isUp && !this.#state.isBusOff) return;
    this.#isCheckingCarrier = true;
    // First the error frame that may explain it.
    this.#read(socket);
    bus.inbox.add(() => {
      this.#isCheckingCarrier = false;
      if (socket === this.#socket) this.#followCarrier(!socket.lacksCarrier);
    });
  }

  #followCarrier(isOn: boolean): void {
    const bus = this.#bus;
    const { address } = this.options;
    if (this.#state.isBusOff) this.#state.onCarrier(isOn);
    if (this.#state.isBusOff || isOn === bus.isUp) return;
    if (isOn) return bus.setLink('up', `${address} is up again`);
    if (bus.waiting.length + bus.inFlight.length > 0) this.#warn(adviseOnCarrier(address));
    bus.setLink('down', adviseOnCarrier(address));
  }

  #connect(): CanSocket {
    const { address, receiveBuffer } = this.options;
    const socket = new CanSocket(this.libc, address, this.context.bus.bitrate, receiveBuffer);
    socket.setFilters(this.#filters.all);
    socket.onReadable((failed) => {
      try {
        // The poll is level-triggered, so what is left unread now comes again. An error does not.
        if (failed || this.#bus.inbox.isEmpty) this.#read(socket, failed);
      } catch (error) {
        this.context.fail(error as Error);
      }
    });
    this.#reportedDrops = 0;
    return (this.#socket = socket);
  }

  #reconnect(): void {
    if (!this.#connect().lacksCarrier)
      this.#bus.setLink('up', `${this.options.address} is up again`);
    this.#bus.inbox.add(() => this.#state.reset());
  }

  #read(socket: CanSocket, failed = false): void {
    const batch = socket.receive();
    if (typeof batch === 'number') return this.#lose(socket, batch);
    this.#accept(socket, batch);
    this.#backlogFromNs =
      batch.length === BATCH_SIZE ? this.#clock.networkTimeOf(batch.at(-1)!) : Infinity;
    if (failed) this.#lose(socket, -ENETDOWN);
  }

  #accept(socket: CanSocket, batch: readonly Incoming[]): void {
    const { inbox } = this.#bus;
    if (batch[0]) this.#clock.check(batch[0]);
    for (const incoming of batch) {
      this.#noteDrops(incoming.drops);
      inbox.add(() => this.#handle(incoming));
    }
    // A queue that never held two frames cannot have been full.
    if (batch.length > 1) this.#noteDrops(socket.dropsSoFar());
  }

  /** The socket is given up with all that it holds to send. What it has received is read first. */
  #lose(socket: CanSocket, error: number): void {
    for (let errors = 0; errors < 2;) {
      const batch = socket.receive();
      if (typeof batch === 'number' || batch.length === 0) errors++;
      else this.#accept(socket, batch);
    }
    socket.close();
    this.#socket = undefined;
    this.#bus.setLink('down', `${this.options.address} went down or away (${errnoName(error)})`);
    this.#reconnector.start();
  }

  #noteDrops(total: number): void {
    const count = (total - this.#reportedDrops) | 0;
    if (count <= 0) return;
    this.#reportedDrops = total;
    this.#bus.inbox.add(() => {
      for (const port of this.#bus.running.keys()) port.dropped(count, 'overrun');
    });
  }

  #handle(incoming: Incoming): void {
    const { content, own } = incoming;
    const bus = this.#bus;
    if (content === undefined) return bus.running.forEach((_, port) => port.dropped(1, 'garbled'));
    if ('errorClass' in content) return this.#state.onErrorFrame(content);
    this.#state.onFrame();
    if (!own) return bus.deliver(content, this.#clock.networkTimeOf(incoming));
    const confirmed = bus.inFlight.find(({ frame }) => isEchoOf(content, frame));
    if (confirmed) bus.complete(confirmed, this.#clock.networkTimeOf(incoming));
  }
}

/** Controllers with several mailboxes confirm out of order, and may set ESI or shorten a DLC above 8. */
function isEchoOf(echo: Frame, sent: Frame): boolean {
  return (
    echo.id === sent.id &&
    echo.extended === sent.extended &&
    echo.remote === sent.remote &&
    sameValue(echo.data, sent.data)
  );
}
