import type { Frame } from '../frame/frame.js';
import { writeErrorFrame } from '../socketcan/error-frame.js';
import type { ErrorEntry, FrameEntry } from '../frame/log-entry.js';

/** Flags that answer one another, and their delimiter, are over within this many bits. */
const ERROR_FRAME_BITS = 20;

interface BusErrorReport {
  readonly time: number;
  readonly node: string;
  readonly kind: Parameters<typeof writeErrorFrame>[0]['kind'] | 'dominant';
  readonly role: 'sender' | 'receiver';
}

/** Makes the entries of a traffic log from the events of a network, given in their order. */
export class EventEntries {
  readonly #originSeconds: number;
  readonly #offsetNs: number;
  readonly #latestErrors = new Map<string, { untilNs: number; nodes: Set<string> }>();

  /** `startTimeMs` is the date of the network's time 0. */
  constructor(startTimeMs: number) {
    this.#originSeconds = Math.floor(startTimeMs / 1000);
    this.#offsetNs = Math.round((startTimeMs % 1000) * 1e6);
  }

  frame({ wireTime, bus, frame }: { wireTime: number; bus: string; frame: Frame }): FrameEntry {
    const time = this.#offsetNs + wireTime;
    return { kind: 'frame', time, originSeconds: this.#originSeconds, channel: bus, frame };
  }

  /** Every node reports an error for itself, a few bits apart. Only the first report gives an entry. */
  error(
    { time, node, kind, role }: BusErrorReport,
    { name: channel, bitrate }: { name: string; bitrate: number },
  ): ErrorEntry | undefined {
    // A dominant bit after a node's own flag is the others' answer to it.
    if (kind === 'dominant') return undefined;
    const latest = this.#latestErrors.get(channel);
    if (latest && time <= latest.untilNs && !latest.nodes.has(node)) {
      latest.nodes.add(node);
      return undefined;
    }
    const untilNs = time + (ERROR_FRAME_BITS * 1e9) / bitrate;
    this.#latestErrors.set(channel, { untilNs, nodes: new Set([node]) });
    return {
      kind: 'error',
      time: this.#offsetNs + time,
      originSeconds: this.#originSeconds,
      channel,
      ...writeErrorFrame({ kind, sending: role === 'sender' }),
    };
  }
}
