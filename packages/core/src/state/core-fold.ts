import { busStateBit, packCounters } from '../chip/error-counters.js';
import { RegisterFile } from '../chip/register-file.js';
import { packUsedBuffer } from '../chip/used-buffers.js';
import type { CanEvent } from '../events/events.js';
import type { QueueName, UsedBuffer } from '../terms/buffers.js';
import type { BusState } from '../terms/bus-state.js';
import { CAUSE_CODES } from '../terms/causes.js';
import { Interrupt } from '../terms/interrupts.js';
import {
  Control,
  descriptorAddress,
  isWritable,
  MAX_HELD_DESCRIPTORS,
  Register,
  REGISTER_SPACE_BYTES,
} from '../terms/registers.js';
import { type ControllerState, mapRegisters, type Queues, STATE_REGISTERS } from './state.js';

/** Far more than a controller holds of anything. */
export const MOST_LISTED = 256;

const resetFile = new RegisterFile();
export const RESET_REGISTERS = mapRegisters((offset) => resetFile.get(offset));

/** By offset / 4: a register's place in `STATE_REGISTERS`, or -1. */
const PLACES = new Int8Array(REGISTER_SPACE_BYTES / 4).fill(-1);
STATE_REGISTERS.forEach((name, place) => (PLACES[Register[name] / 4] = place));
/** A reset leaves these to follow the counters, the FIFOs and its own value. */
const FOLLOWERS: readonly number[] = [
  Register.STATUS,
  Register.REC_TEC_BUS,
  Register.CONTROL,
  Register.INTERRUPTS,
];

/** Told of each register that an event changes, by its place in `STATE_REGISTERS`. */
export type OnChange = (place: number, before: number) => void;

/** What events do to the core's registers, counters and FIFOs. It changes in place. */
export class CoreFold {
  tec: number;
  rec: number;
  busState: BusState;
  onChange: OnChange | undefined;
  readonly #words: number[];
  readonly #queues: Record<QueueName, number[]>;
  readonly #used: UsedBuffer[];
  /** As last given out, while nothing in them has changed. */
  #registersShown: ControllerState['registers'] | undefined;
  #queuesShown: Queues | undefined;

  constructor({ tec, rec, busState, registers, queues }: ControllerState) {
    const { high, low, scheduled, rxFree, used } = queues;
    this.tec = tec;
    this.rec = rec;
    this.busState = busState;
    this.#words = STATE_REGISTERS.map((name) => registers[name]);
    this.#queues = {
      high: [...high],
      low: [...low],
      scheduled: [...scheduled],
      rxFree: [...rxFree],
    };
    this.#used = [...used];
    this.#registersShown = registers;
    this.#queuesShown = queues;
  }

  get registers(): ControllerState['registers'] {
    if (this.#registersShown) return this.#registersShown;
    const registers = { ...RESET_REGISTERS };
    STATE_REGISTERS.forEach((name, place) => (registers[name] = this.#words[place]!));
    return (this.#registersShown = registers);
  }

  get queues(): Queues {
    const { high, low, scheduled, rxFree } = this.#queues;
    return (this.#queuesShown ??= {
      high: [...high],
      low: [...low],
      scheduled: [...scheduled],
      rxFree: [...rxFree],
      used: [...this.#used],
    });
  }

  add(event: CanEvent): void {
    switch (event.type) {
      case 'register-write':
        return this.write(event.offset, event.value);
      case 'register-read':
        return this.popUsed();
      case 'interrupt':
        return this.raise(event.bits);
      case 'buffer-used':
        return this.pushUsed(event.from, {
          address: event.address,
          outcome: event.outcome,
          cause: event.cause,
        });
      case 'tx-due':
        remove(this.#queues.scheduled, event.address);
        append(this.#queues[event.queue], event.address);
        return this.#showQueues();
      case 'counters':
        this.tec = event.tec;
        this.rec = event.rec;
        return this.#showCounters();
      case 'bus-state':
        this.busState = event.state;
        return this.#showCounters();
      case 'timestamp-sample':
        this.#set(Register.SAMPLE_LOW, event.low);
        return this.#set(Register.SAMPLE_HIGH, event.high);
      default:
    }
  }

  raise(sources: number): void {
    this.#latch(this.#get(Register.INTERRUPTS) | sources);
  }

  pushUsed(from: QueueName, used: UsedBuffer): void {
    remove(this.#queues[from], used.address);
    append(this.#used, used);
    this.#showQueues();
  }

  popUsed(): void {
    const cause = this.#used.shift()?.cause;
    if (cause) this.#set(Register.ABORT_REASON, CAUSE_CODES.indexOf(cause));
    this.#showQueues();
  }

  write(offset: number, value: number): void {
    if ((PLACES[offset / 4] ?? -1) < 0 || !isWritable(offset)) return;
    if (offset === Register.INTERRUPTS) return this.#latch(this.#get(offset) & ~value);
    this.#set(offset, value);
    const { high, low, scheduled, rxFree } = this.#queues;
    switch (offset) {
      case Register.RX_PTR_BUFS:
        return this.#handOver(rxFree, value);
      case Register.HI_TX_FIFO:
      case Register.LO_TX_FIFO: {
        const fifo = offset === Register.HI_TX_FIFO ? high : low;
        this.#handOver(this.#get(Register.TX_AT_ARMED) & 1 ? scheduled : fifo, value);
        return this.#set(Register.TX_AT_ARMED, 0);
      }
      case Register.SSP_DELAY:
        return this.#set(Register.ACTUAL_SSP_DELAY, value);
      case Register.CONTROL:
        if (value & (Control.SoftReset | Control.DmaReset))
          this.#reset((value & Control.SoftReset) !== 0);
    }
  }

  #reset(registersToo: boolean): void {
    for (const queue of [...Object.values(this.#queues), this.#used]) queue.length = 0;
    if (registersToo) this.#latch(0);
    for (const name of registersToo ? STATE_REGISTERS : []) {
      if (!FOLLOWERS.includes(Register[name])) this.#set(Register[name], RESET_REGISTERS[name]);
    }
    this.#showQueues();
  }

  #handOver(queue: number[], value: number): void {
    const { high, low, scheduled, rxFree } = this.#queues;
    const held = high.length + low.length + scheduled.length + rxFree.length + this.#used.length;
    if (held >= MAX_HELD_DESCRIPTORS) return;
    queue.push(descriptorAddress(value));
    this.#showQueues();
  }

  /** USED_BUFFERS_NOT_EMPTY follows its FIFO. */
  #latch(sources: number): void {
    const level = this.#used.length > 0 ? Interrupt.USED_BUFFERS_NOT_EMPTY : 0;
    this.#set(Register.INTERRUPTS, ((sources & ~Interrupt.USED_BUFFERS_NOT_EMPTY) | level) >>> 0);
  }

  #showQueues(): void {
    const used = this.#used;
    this.#queuesShown = undefined;
    this.#latch(this.#get(Register.INTERRUPTS));
    this.#set(Register.RX_PTR_BUFS_COUNT, this.#queues.rxFree.length);
    this.#set(Register.USED_BUFS_PTR, used.length > 0 ? packUsedBuffer(used[0]) : 0);
    this.#set(Register.USED_BUFS_COUNT, used.length);
  }

  #showCounters(): void {
    const packed = packCounters(this.tec, this.rec);
    this.#set(Register.STATUS, packed);
    this.#set(Register.REC_TEC_BUS, packed | busStateBit(this.busState));
  }

  #get(offset: number): number {
    return this.#words[PLACES[offset >>> 2]!]!;
  }

  #set(offset: number, value: number): void {
    const place = PLACES[offset >>> 2]!;
    const before = this.#words[place]!;
    if (value === before) return;
    this.#words[place] = value;
    this.#registersShown = undefined;
    this.onChange?.(place, before);
  }
}

/** The oldest are dropped from a list that only a made-up log can fill, to keep the fold linear. */
export function append<Item>(list: Item[], item: Item): void {
  if (list.push(item) > MOST_LISTED) list.shift();
}

function remove(queue: number[], address: number): void {
  const index = queue.indexOf(address);
  if (index === 0) queue.shift();
  else if (index > 0) queue.splice(index, 1);
}
