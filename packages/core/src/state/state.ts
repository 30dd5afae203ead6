import type { DriverPhase } from '../driver/driver.js';
import type { Counts } from '../events/counts.js';
import type { QueueName, UsedBuffer } from '../terms/buffers.js';
import type { BusState } from '../terms/bus-state.js';
import type { Filter, TxRequest } from '../terms/calls.js';
import { Register, type RegisterName } from '../terms/registers.js';

/** All but the timestamp counter, which moves without events. */
export type StateRegister = Exclude<RegisterName, 'TIMESTAMP_LOW' | 'TIMESTAMP_HIGH'>;

export const STATE_REGISTERS = Object.keys(Register).filter(
  (name) => name !== 'TIMESTAMP_LOW' && name !== 'TIMESTAMP_HIGH',
) as readonly StateRegister[];

/** The addresses of the descriptors in each of the core's FIFOs, oldest first. */
export type Queues = Readonly<Record<QueueName, readonly number[]>> & {
  readonly used: readonly UsedBuffer[];
};

export interface OpenTransfer extends TxRequest {
  /** The `seq` of the call that queued it. */
  readonly call: number;
  readonly status: 'InProgress';
}

/** One controller at one moment, live or folded from its events. */
export interface ControllerState {
  readonly phase: DriverPhase;
  readonly busState: BusState;
  readonly tec: number;
  readonly rec: number;
  /** As a read would give them. */
  readonly registers: Readonly<Record<StateRegister, number>>;
  readonly queues: Queues;
  readonly subscriptions: readonly { readonly id: number; readonly filter: Filter | null }[];
  /** Frames that `tx` accepted and that have not completed, oldest first. */
  readonly transfers: readonly OpenTransfer[];
  readonly counts: Readonly<Counts>;
}

/** The fold of a network's events. */
export interface NetworkState {
  /** Of the latest event; -1 before the first. */
  readonly seq: number;
  readonly time: number;
  /** Frames on the buses, each counted once. */
  readonly frames: number;
  readonly nodes: Readonly<Record<string, ControllerState>>;
}

export function mapRegisters(read: (offset: number) => number): Record<StateRegister, number> {
  const entries = STATE_REGISTERS.map((name) => [name, read(Register[name])]);
  return Object.fromEntries(entries) as Record<StateRegister, number>;
}
