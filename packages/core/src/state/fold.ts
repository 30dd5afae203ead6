import { busStateBit } from '../chip/error-counters.js';
import { sameValue } from '../collections/same-value.js';
import type { CanEvent } from '../events/events.js';
import { deepFreeze } from '../events/freeze.js';
import { ControllerFold } from './controller-fold.js';
import { RESET_REGISTERS } from './core-fold.js';
import type { ControllerState, NetworkState } from './state.js';

const POWER_ON: ControllerState = {
  phase: 'uninitialized',
  busState: 'error-active',
  tec: 0,
  rec: 0,
  registers: { ...RESET_REGISTERS, REC_TEC_BUS: busStateBit('error-active') },
  queues: { high: [], low: [], scheduled: [], rxFree: [], used: [] },
  subscriptions: [],
  transfers: [],
  counts: { sent: 0, received: 0, failed: 0, lost: 0 },
};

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
  const fold = new ControllerFold(before);
  fold.add(event);
  const after = fold.state;
  return after === before ? nodes : { ...nodes, [event.node]: after };
}
