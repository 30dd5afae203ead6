import type { Bit } from '@canloom/codecs';
import type { CanEvent } from '@canloom/core';
import type { Recording } from '../log/recording.js';

/** No attempt lasts for more events, even beside many busy buses. */
const MOST_EVENTS = 50_000;
/** An error flag and its delimiter. */
const ERROR_FRAME_BITS = 14;

/** What a simulated bus recorded of its line. */
export interface Trace {
  /** Before the first edge. */
  readonly level: Bit;
  readonly edges: readonly number[];
}

export interface FailedAttempt {
  /** When its sender took the frame, and when it found the error. */
  readonly startNs: number;
  readonly errorNs: number;
  readonly trace: Trace;
}

/** The events of a bus from that one on, up to the next frame that is sent whole. */
function* alongBus(
  recording: Recording,
  from: number,
  step: 1 | -1,
): Generator<[number, CanEvent]> {
  const { name } = recording.summary.buses[busOf(recording, from)]!;
  for (let at = from; recording.has(at) && Math.abs(at - from) < MOST_EVENTS; at += step) {
    if (recording.summary.buses[busOf(recording, at)]!.name !== name) continue;
    const event = recording.event(at);
    if (event.type === 'frame' && event.direction === 'tx') return;
    yield [at, event];
  }
}

export function busOf(recording: Recording, index: number): number {
  const event = recording.event(index);
  if (event.node !== null) return recording.bus(index);
  return recording.summary.buses.findIndex(({ name }) => name === event.bus);
}

/** For an error that a receiver found first: the one which its flag made the sender find. */
export function sendersError(recording: Recording, index: number): number | undefined {
  for (const [at, { type }] of alongBus(recording, index, 1)) {
    if (type === 'line' || type === 'tx-start') return undefined;
    if (type === 'bus-error' && recording.id(at) >= 0) return at;
  }
  return undefined;
}

/** The attempt that this event of its sender is part of, if it failed and the line was recorded. */
export function failedAttempt(
  recording: Recording,
  index: number,
  bitNs: number,
): FailedAttempt | undefined {
  const { node } = recording.event(index);
  for (const [at, event] of alongBus(recording, index, -1)) {
    if (event.type === 'tx-start' && event.node === node) return follow(recording, at, bitNs);
  }
  return undefined;
}

function follow(recording: Recording, start: number, bitNs: number): FailedAttempt | undefined {
  const { node, time: startNs } = recording.event(start);
  const edges: number[] = [];
  let level: Bit | undefined;
  let errorNs: number | undefined;
  for (const [at, event] of alongBus(recording, start, 1)) {
    if (event.type === 'bus-error' && event.node === node) errorNs ??= event.time;
    // It only lost arbitration.
    if (event.type === 'tx-start' && event.node === node && at > start && errorNs === undefined)
      break;
    if (event.type !== 'line') continue;
    level ??= event.level;
    for (const edge of event.edges) edges.push(edge);
    if (event.time >= (errorNs ?? Infinity) + ERROR_FRAME_BITS * bitNs) break;
  }
  if (errorNs === undefined || level === undefined) return undefined;
  return { startNs, errorNs, trace: { level, edges } };
}
