import { busStateBit, packCounters } from '../chip/error-counters.js';
import { RegisterFile } from '../chip/register-file.js';
import { packUsedBuffer } from '../chip/used-buffers.js';
import type { CanEvent, RegisterWriteEvent } from '../events/events.js';
import type { QueueName } from '../terms/buffers.js';
import { CAUSE_CODES } from '../terms/causes.js';
import { Interrupt } from '../terms/interrupts.js';
import {
  Control,
  descriptorAddress,
  isWritable,
  MAX_HELD_DESCRIPTORS,
} from '../terms/registers.js';
import { type ControllerState, mapRegisters, type Queues } from './state.js';

/** Far more than a controller holds of anything. */
const MOST_LISTED = 256;
const resetFile = new RegisterFile();
export const RESET_REGISTERS = mapRegisters((offset) => resetFile.get(offset));
export const EMPTY_QUEUES: Queues = { high: [], low: [], scheduled: [], rxFree: [], used: [] };

/** What an event does to the core's registers, counters and FIFOs. */
export function foldCore(state: ControllerState, event: CanEvent): ControllerState {
  const { registers, queues } = state;
  switch (event.type) {
    case 'register-write':
      return foldWrite(state, event);
    case 'register-read': {
      const [popped, ...used] = queues.used;
      const ABORT_REASON = popped?.cause
        ? CAUSE_CODES.indexOf(popped.cause)
        : registers.ABORT_REASON;
      return derive(state, { ABORT_REASON }, { ...queues, used });
    }
    case 'interrupt':
      return derive(state, { INTERRUPTS: registers.INTERRUPTS | event.bits });
    case 'buffer-used': {
      const { address, outcome, cause } = event;
      const used = appended(queues.used, { address, outcome, cause });
      return derive(state, {}, { ...without(queues, event.from, address), used });
    }
    case 'tx-due': {
      const remaining = without(queues, 'scheduled', event.address);
      return derive(state, {}, append(remaining, event.queue, event.address));
    }
    case 'counters':
      return derive({ ...state, tec: event.tec, rec: event.rec });
    case 'bus-state':
      return derive({ ...state, busState: event.state });
    case 'timestamp-sample':
      return derive(state, { SAMPLE_LOW: event.low, SAMPLE_HIGH: event.high });
    default:
      return state;
  }
}

function foldWrite(state: ControllerState, event: RegisterWriteEvent): ControllerState {
  const { registers, queues } = state;
  const { register, value } = event;
  if (register === null || !isWritable(event.offset)) return state;
  switch (register) {
    case 'TIMESTAMP_LOW':
    case 'TIMESTAMP_HIGH':
      return state;
    case 'INTERRUPTS':
      return derive(state, { INTERRUPTS: registers.INTERRUPTS & ~value });
    case 'RX_PTR_BUFS':
      return derive(state, { RX_PTR_BUFS: value }, handOver(queues, 'rxFree', value));
    case 'HI_TX_FIFO':
    case 'LO_TX_FIFO': {
      const fifo = register === 'HI_TX_FIFO' ? 'high' : 'low';
      const queue = registers.TX_AT_ARMED & 1 ? 'scheduled' : fifo;
      return derive(state, { [register]: value, TX_AT_ARMED: 0 }, handOver(queues, queue, value));
    }
    case 'CONTROL': {
      const kept = value & Control.SoftReset ? RESET_REGISTERS : registers;
      const emptied = value & (Control.SoftReset | Control.DmaReset);
      return derive(state, { ...kept, CONTROL: value }, emptied ? EMPTY_QUEUES : queues);
    }
    default:
      return derive(state, { [register]: value });
  }
}

/** Applies the changes, and then sets the registers that only show other state. */
export function derive(
  state: ControllerState,
  changes: Partial<ControllerState['registers']> = {},
  queues: Queues = state.queues,
): ControllerState {
  const registers = Object.assign({ ...state.registers }, changes);
  const latched = registers.INTERRUPTS & ~Interrupt.USED_BUFFERS_NOT_EMPTY;
  const level = queues.used.length > 0 ? Interrupt.USED_BUFFERS_NOT_EMPTY : 0;
  registers.INTERRUPTS = (latched | level) >>> 0;
  registers.STATUS = packCounters(state.tec, state.rec);
  registers.REC_TEC_BUS = registers.STATUS | busStateBit(state.busState);
  registers.RX_PTR_BUFS_COUNT = queues.rxFree.length;
  registers.USED_BUFS_PTR = packUsedBuffer(queues.used[0]);
  registers.USED_BUFS_COUNT = queues.used.length;
  registers.ACTUAL_SSP_DELAY = registers.SSP_DELAY;
  return { ...state, registers, queues };
}

/** The oldest are dropped from a list that only a made-up log can fill, to keep the fold linear. */
export function appended<Item>(list: readonly Item[], item: Item): Item[] {
  return [...(list.length < MOST_LISTED ? list : list.slice(1)), item];
}

function handOver(queues: Queues, name: QueueName, value: number): Queues {
  const { high, low, scheduled, rxFree, used } = queues;
  const held = high.length + low.length + scheduled.length + rxFree.length + used.length;
  return held < MAX_HELD_DESCRIPTORS ? append(queues, name, descriptorAddress(value)) : queues;
}

function append(queues: Queues, name: QueueName, address: number): Queues {
  return { ...queues, [name]: appended(queues[name], address) };
}

function without(queues: Queues, name: QueueName, address: number): Queues {
  const index = queues[name].indexOf(address);
  return { ...queues, [name]: queues[name].filter((_, place) => place !== index) };
}
