import type { HealthTrack, StateChange } from './health.js';
import type { Marks, Overview } from './overview.js';
import type { Recording } from './recording.js';
import { lastUpTo } from './search.js';

/** An error shows within a frame's length of the strike that caused it, even at 10 kbit/s. */
const STRIKE_LEAD_NS = 20e6;

export interface Tally<Key> {
  readonly key: Key;
  count: number;
  /** The first event that it counts. */
  readonly index: number;
}

/** How a counter rose to where it changed a node's state. */
export interface Climb {
  readonly counter: 'tec' | 'rec';
  /** 0, unless the page starts in the middle of it. */
  readonly from: number;
  readonly to: number;
  readonly durationNs: number;
  /** The node's errors that count towards it, by kind, the most frequent first. */
  readonly errors: Tally<string>[];
  /** What those added. */
  readonly added: number;
  /** The ids of the frames that they ended. */
  readonly ids: Tally<number>[];
  /** The kinds of the faults that struck the node's bus meanwhile. */
  readonly faults: Tally<string>[];
}

/** Looks back from a change to error-passive or bus-off to when that counter was last 0. */
export function findClimb(
  recording: Recording,
  overview: Overview,
  node: number,
  change: StateChange,
): Climb {
  const { summary } = recording;
  const { counter, from, to, start } = findRise(overview.health[node]!, change);
  const role = counter === 'tec' ? 'sender' : 'receiver';
  const [errors, ids, faults] = [
    new Tallies<string>(),
    new Tallies<number>(),
    new Tallies<string>(),
  ];
  let [added, firstNs] = [0, change.timeNs];
  for (const index of between(overview.errors, start.index, change.index)) {
    const event = recording.node(index) === node ? recording.event(index) : undefined;
    if (event?.type !== 'bus-error') continue;
    // A logger's error frames seldom tell the role.
    if (event.role !== role && summary.hasControllers) continue;
    added += event.step;
    firstNs = Math.min(firstNs, event.time);
    errors.add(event.kind, index);
    if (recording.id(index) >= 0) ids.add(recording.id(index), index);
  }

  firstNs = Math.min(firstNs, start.riseNs);
  const { bus } = summary.nodes[node]!;
  const sinceNs = Math.max(
    firstNs - STRIKE_LEAD_NS,
    start.index < 0 ? -Infinity : recording.event(start.index).time,
  );
  const since = overview.faults.index[lastUpTo(overview.faults.time, sinceNs)] ?? -1;
  for (const index of between(overview.faults, since, change.index)) {
    const event = recording.event(index);
    if (event.type !== 'fault' || event.phase !== 'hit' || event.bus !== bus) continue;
    // Another's frame that is hit cannot raise this node's TEC.
    if (counter === 'rec' || recording.node(index) === node) faults.add(event.kind, index);
  }
  return {
    counter,
    from,
    to,
    added,
    durationNs: change.timeNs - firstNs,
    errors: errors.sorted,
    ids: ids.sorted,
    faults: faults.sorted,
  };
}

interface Rise extends Pick<Climb, 'counter' | 'from' | 'to'> {
  /** The last event at which the counter was `from`, and the time of the next count. */
  readonly start: { readonly index: number; readonly riseNs: number };
}

function findRise(track: HealthTrack, change: StateChange): Rise {
  const end = lastUpTo(track.index, change.index);
  const counter = change.state === 'bus-off' || track.tec[end]! >= track.rec[end]! ? 'tec' : 'rec';
  const values = track[counter];
  const zero = Math.max(values.lastIndexOf(0, end), 0);
  const start = { index: track.index[zero]!, riseNs: track.time[zero + 1] ?? change.timeNs };
  return { counter, from: values[zero]!, to: values[end]!, start };
}

function between({ index }: Marks, after: number, last: number): number[] {
  return index.slice(lastUpTo(index, after) + 1, lastUpTo(index, last) + 1);
}

class Tallies<Key> {
  readonly #all = new Map<Key, Tally<Key>>();

  get sorted(): Tally<Key>[] {
    return [...this.#all.values()].sort((a, b) => b.count - a.count);
  }

  add(key: Key, index: number): void {
    const tally = this.#all.get(key) ?? { key, count: 0, index };
    tally.count++;
    this.#all.set(key, tally);
  }
}
