import type { Overview } from './overview.js';
import type { Recording } from './recording.js';

/** Errors or strikes that follow one another more closely than this are one incident. */
const QUIET_NS = 250e6;

export interface Incident {
  readonly index: number;
  readonly title: string;
  /** 0 for good news, up to 3 for bus-off. */
  readonly gravity: number;
}

const STATES = {
  'error-active': ['is error-active again', 0],
  'error-passive': ['goes error-passive', 2],
  'bus-off': ['goes bus-off', 3],
} as const;

/** The moments worth a look, in order: each change of state, and the start of each run of trouble. */
export function findIncidents(recording: Recording, overview: Overview): Incident[] {
  const changes = overview.health.flatMap(({ states }, node) =>
    states.slice(1).map(({ index, state }) => {
      const [words, gravity] = STATES[state];
      return { index, gravity, title: `${recording.summary.nodes[node]!.name} ${words}` };
    }),
  );
  const runs = [overview.faults, overview.errors].flatMap(({ index, time }) =>
    index.filter((_, place) => time[place]! - (time[place - 1] ?? -Infinity) > QUIET_NS),
  );
  const troubles = runs.map((index) => ({ index, gravity: 1, title: titleOf(recording, index) }));
  return [...changes, ...troubles].sort((a, b) => a.index - b.index);
}

function titleOf(recording: Recording, index: number): string {
  const event = recording.event(index);
  if (event.type === 'link' && event.client) return 'a client is dropped';
  if (event.type === 'link') return `${event.bus} is ${event.state}`;
  if (event.type !== 'fault') return `errors begin at ${event.node}`;
  const verb = event.phase === 'hit' ? 'hits' : `${event.phase}s at`;
  return `fault ${event.kind} ${verb} ${event.node ?? event.bus}`;
}
