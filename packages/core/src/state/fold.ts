import { sameValue } from '../collections/same-value.js';
import { type Counts, isFailedTx } from '../events/counts.js';
import type { CallEvent, CanEvent } from '../events/events.js';
import { deepFreeze } from '../events/freeze.js';
import { Status, TransferStatus } from '../terms/status.js';
import { appended, derive, EMPTY_QUEUES, foldCore, RESET_REGISTERS } from './fold-core.js';
import type { ControllerState, NetworkState } from './state.js';

const POWER_ON: ControllerState = derive({
  phase: 'uninitialized',
  busState: 'error-active',
  tec: 0,
  rec: 0,
  registers: RESET_REGISTERS,
  queues: EMPTY_QUEUES,
  subscriptions: [],
  transfers: [],
  counts: { sent: 0, received: 0, failed: 0, lost: 0 },
});

/** The state of these nodes before a log's first event. */
export function initialState(nodes: readonly string[]): NetworkState {
  const entries = nodes.map((name) => [name, deepFreeze(structuredClone(POWER_ON))] as const);
  return { seq: -1, time: 0, frames: 0, nodes: Object.fromEntries(entries) };
}

/** It is as at power-on, as are the nodes that a server keeps for clients that never came. */
export function isUnused(node: ControllerState): boolean {
  return sameValue(node, POWER_ON);
}

/** A pure reducer: the state after one more event. */
export function reduceState(state: NetworkState, event: CanEvent): NetworkState {
  const frames = state.frames + (event.type === 'frame' && event.primary ? 1 : 0);
  return { seq: event.seq, time: event.time, frames, nodes: foldNodes(state.nodes, event) };
}

function foldNodes(nodes: NetworkState['nodes'], event: CanEvent): NetworkState['nodes'] {
  if (event.node === null || !Object.hasOwn(nodes, event.node)) return nodes;
  const before = nodes[event.node]!;
  const after = foldNode(before, event);
  return after === before ? nodes : { ...nodes, [event.node]: after };
}

function foldNode(state: ControllerState, event: CanEvent): ControllerState {
  switch (event.type) {
    case 'call':
      if (isFailedTx(event.name, event.status)) return count(state, 'failed');
      return event.status === Status.Ok ? foldCall(state, event) : state;
    case 'transfer': {
      const transfers = state.transfers.filter(({ call }) => call !== event.call);
      return count(
        { ...state, transfers },
        event.status === TransferStatus.Done ? 'sent' : 'failed',
      );
    }
    case 'received':
      return count(state, 'received');
    case 'dropped':
      return count(state, 'lost', event.count);
    case 'error':
      return event.status === Status.RxFailed ? count(state, 'lost') : state;
    default:
      return foldCore(state, event);
  }
}

function foldCall(state: ControllerState, event: CallEvent): ControllerState {
  if (event.args === null) return state;
  const { subscriptions, transfers } = state;
  switch (event.name) {
    case 'init':
    case 'disable':
      return { ...state, phase: 'stopped' };
    case 'enable':
      return { ...state, phase: 'running' };
    case 'deinit':
      return { ...state, phase: 'uninitialized', subscriptions: [] };
    case 'tx': {
      const transfer = { ...event.args, call: event.seq, status: TransferStatus.InProgress };
      return { ...state, transfers: appended(transfers, transfer) };
    }
    case 'rxSubscribe': {
      if (event.result === null) return state;
      const added = { id: event.result.id, filter: event.args.filter };
      return { ...state, subscriptions: appended(subscriptions, added) };
    }
    case 'rxUnsubscribe': {
      const { id } = event.args;
      return { ...state, subscriptions: subscriptions.filter((other) => other.id !== id) };
    }
    default:
      return state;
  }
}

function count(state: ControllerState, name: keyof Counts, amount = 1): ControllerState {
  return { ...state, counts: { ...state.counts, [name]: state.counts[name] + amount } };
}
