import type { Link, LinkSettings } from '../contracts/transport.js';
import { CAUSE_CODES } from '../terms/causes.js';
import { busStateBit, packCounters } from './error-counters.js';
import { Interrupt } from '../terms/interrupts.js';
import { readLinkSettings } from './link-settings.js';
import type { CoreParts } from './parts.js';
import { Receiver } from './receiver.js';
import {
  Control,
  descriptorAddress,
  isWritable,
  MAX_HELD_DESCRIPTORS,
  Operational,
  Register,
} from '../terms/registers.js';
import { type Priority, Transmitter } from './transmitter.js';
import { packUsedBuffer } from './used-buffers.js';

/** The two things that a core can be joined to. */
export interface Links {
  readonly bus: Link;
  readonly loopback: Link;
}

/** The controller as software sees it: what each register access does. */
export class ControllerCore {
  readonly transmitter: Transmitter;
  readonly receiver: Receiver;
  /** Unset in a core whose inputs come from a log. */
  links: Links | undefined;
  /** Taken from the registers as the core is enabled; undefined while it is off the bus. */
  settings: LinkSettings | undefined;
  /** Also taken as it is enabled. */
  isInLoopback = false;
  #hasJoined = false;
  #link: Link | undefined;
  #restartAtNs = Infinity;

  constructor(readonly parts: CoreParts) {
    this.transmitter = new Transmitter(parts);
    this.receiver = new Receiver(parts);
  }

  /** False for most frames, which spares them the search for `deadlineNs`. */
  get mayHaveDeadline(): boolean {
    const { interrupts, registers } = this.parts;
    const timesFrames =
      this.transmitter.scheduled.length > 0 || registers.has(Register.WATCHDOG_LIMIT, -1);
    return timesFrames || this.#restartAtNs !== Infinity || interrupts.deadlineNs !== Infinity;
  }

  /** When `onTimer` has something to do. */
  get deadlineNs(): number {
    return Math.min(
      this.transmitter.deadlineNs,
      this.#restartAtNs,
      this.parts.interrupts.deadlineNs,
    );
  }

  get holdsDescriptors(): boolean {
    return this.#held() > 0;
  }

  read(offset: number): number {
    return offset === Register.USED_BUFS_PTR ? this.#popUsedBuffer() : this.peek(offset);
  }

  /** As `read`, without its side effect. */
  peek(offset: number): number {
    const { counters, events, interrupts, registers, timestamp, used } = this.parts;
    switch (offset) {
      case Register.INTERRUPTS:
        return interrupts.pending;
      case Register.USED_BUFS_PTR:
        return packUsedBuffer(used.entries.peek());
      case Register.REC_TEC_BUS:
        return packCounters(counters.tec, counters.rec) | busStateBit(counters.busState);
      case Register.STATUS:
        return packCounters(counters.tec, counters.rec);
      case Register.USED_BUFS_COUNT:
        return used.entries.size;
      case Register.RX_PTR_BUFS_COUNT:
        return this.receiver.free.size;
      case Register.ACTUAL_SSP_DELAY:
        return registers.get(Register.SSP_DELAY);
      case Register.TIMESTAMP_LOW:
        return timestamp.low(events.nowNs);
      case Register.TIMESTAMP_HIGH:
        return timestamp.high(events.nowNs);
      default:
        return registers.get(offset);
    }
  }

  write(offset: number, value: number): void {
    const { events, interrupts, registers } = this.parts;
    events.registerWrite(offset, value);
    if (!isWritable(offset)) return;
    const previous = registers.get(offset);
    registers.set(offset, value);
    switch (offset) {
      case Register.INTERRUPTS:
        return interrupts.clear(value);
      case Register.RX_PTR_BUFS:
        if (this.#hasRoom()) this.receiver.free.push(descriptorAddress(value));
        return;
      case Register.LO_TX_FIFO:
        this.#queueFrame(descriptorAddress(value), 'low');
        break;
      case Register.HI_TX_FIFO:
        this.#queueFrame(descriptorAddress(value), 'high');
        break;
      default:
        this.#applySetting(offset, value, previous);
    }
    interrupts.announce();
  }

  /** The capture input. */
  captureTimestamp(): void {
    const { events, interrupts, registers } = this.parts;
    const low = this.peek(Register.TIMESTAMP_LOW);
    const high = this.peek(Register.TIMESTAMP_HIGH);
    registers.set(Register.SAMPLE_LOW, low);
    registers.set(Register.SAMPLE_HIGH, high);
    events.emit({ type: 'timestamp-sample', low, high });
    interrupts.raise(Interrupt.NEW_SAMPLE_TIMESTAMP);
  }

  enterBusOff(): void {
    this.transmitter.abortAll('bus-off');
    const delayMs = this.parts.registers.get(Register.RESTART_DELAY);
    if (delayMs > 0) this.#restartAtNs = this.parts.events.nowNs + delayMs * 1e6;
  }

  onTimer(nowNs: number): void {
    this.transmitter.onTimer(nowNs);
    this.offerFrames();
    if (this.#restartAtNs <= nowNs) {
      this.#restartAtNs = Infinity;
      this.#link?.stop();
      this.#link?.start(this.settings!);
    }
    this.parts.interrupts.onTimer(nowNs);
  }

  offerFrames(): void {
    if (this.transmitter.hasFrame) this.#link?.wake();
  }

  leaveBus(): void {
    this.#link?.stop();
    this.#link = undefined;
    this.settings = undefined;
    this.#restartAtNs = Infinity;
  }

  #popUsedBuffer(): number {
    const { events, interrupts, registers, used } = this.parts;
    const entry = used.pop();
    if (entry === undefined) return 0;
    const { address, outcome, cause } = entry;
    const value = packUsedBuffer(entry);
    events.registerRead(Register.USED_BUFS_PTR, value);
    if (cause !== null) registers.set(Register.ABORT_REASON, CAUSE_CODES.indexOf(cause));
    if (outcome === 'received') this.receiver.handOver(address);
    interrupts.announce();
    return value;
  }

  #queueFrame(address: number, priority: Priority): void {
    const { counters, registers } = this.parts;
    const at = registers.has(Register.TX_AT_ARMED, 1)
      ? { low: registers.get(Register.TX_AT_LOW), high: registers.get(Register.TX_AT_HIGH) }
      : undefined;
    registers.set(Register.TX_AT_ARMED, 0);
    if (!this.#hasRoom()) return;
    this.transmitter.enqueue(address, priority, at);
    if (counters.busState === 'bus-off') this.transmitter.abortAll('bus-off');
    this.offerFrames();
  }

  #held(): number {
    return this.transmitter.held + this.receiver.free.size + this.parts.used.entries.size;
  }

  #hasRoom(): boolean {
    const held = this.#held();
    if (held === MAX_HELD_DESCRIPTORS) this.parts.events.error('fifo-full');
    return held < MAX_HELD_DESCRIPTORS;
  }

  #applySetting(offset: number, value: number, previous: number): void {
    const { events, interrupts, timestamp } = this.parts;
    const { nowNs } = events;
    switch (offset) {
      case Register.INTERRUPT_MASK0:
      case Register.INTERRUPT_MASK1:
        return interrupts.maskChanged();
      case Register.OPERATIONAL:
        if (((value ^ previous) & Operational.Enable) === 0) return;
        return value & Operational.Enable ? this.#joinBus() : this.#disable();
      case Register.CONTROL:
        if (value & (Control.SoftReset | Control.DmaReset)) this.#emptyFifos();
        if (value & Control.SoftReset) this.#reset(value);
        return this.#link?.filtersChanged?.();
      case Register.FILTER_BASE:
      case Register.FILTER_PAIRS:
        return this.#link?.filtersChanged?.();
      case Register.TIMESTAMP_LOW:
        return timestamp.preset(nowNs, value, timestamp.high(nowNs));
      case Register.TIMESTAMP_HIGH:
        return timestamp.preset(nowNs, timestamp.low(nowNs), value);
      case Register.TIMESTAMP_RESOLUTION:
        return timestamp.setResolution(nowNs, value);
    }
  }

  #joinBus(): void {
    const { counters, events, hardware, registers } = this.parts;
    this.settings = readLinkSettings(registers, hardware);
    if (this.settings === undefined) return events.error('bad-timing');
    // Not before now, since a driver begins with a reset.
    const start = this.#hasJoined ? undefined : hardware.errorCounters;
    if (start) counters.set(start.tec, start.rec);
    this.#hasJoined = true;
    this.isInLoopback = registers.has(Register.OPERATIONAL, Operational.Loopback);
    this.#link = this.isInLoopback ? this.links?.loopback : this.links?.bus;
    this.#link?.start(this.settings);
    this.offerFrames();
  }

  #disable(): void {
    this.leaveBus();
    this.transmitter.abortAll('disabled');
  }

  #emptyFifos(): void {
    this.transmitter.clear();
    this.receiver.free.clear();
    this.parts.used.clear();
  }

  #reset(control: number): void {
    const { counters, events, interrupts, registers, timestamp } = this.parts;
    this.leaveBus();
    registers.reset();
    registers.set(Register.CONTROL, control);
    counters.set(0, 0);
    interrupts.reset();
    timestamp.reset(events.nowNs);
  }
}
