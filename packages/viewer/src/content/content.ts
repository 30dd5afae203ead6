import type { DbcMessage } from '@canloom/codecs';
import type { ControllerState } from '@canloom/core';

/** What a page holds of its log. Each part is deflated into an element with its name as the id. */
export const PARTS = ['summary', 'index', 'bodies'] as const;
export type Content = Readonly<Record<(typeof PARTS)[number], Uint8Array>>;

/**
 * `index` has for each event: its type, these flags, its node from 1, its steps in `seq` and time,
 * its frame's id key from 1, the length of its body, and for a primary frame its time on the bus.
 * A body is the event's record as in a .canlog, and then its frame if the record lacks that.
 */
export const IndexFlag = { Primary: 1, StepsBack: 2 } as const;

export type Health = Pick<ControllerState, 'tec' | 'rec' | 'busState'>;
export const HEALTHY: Health = { tec: 0, rec: 0, busState: 'error-active' };

export interface BusSummary {
  readonly name: string;
  readonly bitrate: number;
  readonly dataBitrate: number;
  readonly bitrateAssumed: boolean;
}

/** A controller, or in a log without events a channel. */
export interface NodeSummary {
  readonly name: string;
  readonly bus: string;
  /** It has events, but none that changed it. The page gives it no lane. */
  readonly isUnused?: boolean;
  /** Before the page's first event. */
  readonly start: Health;
  /** Each is a `Snapshot` as text, from before the event at its index. The first is at 0. */
  readonly checkpoints: (readonly [index: number, snapshot: string])[];
}

/** A fault that lasts, or a link that is down. It may reach beyond the page at either end. */
export interface Outage {
  readonly kind: string;
  readonly node: string | null;
  readonly bus: string;
  readonly fromNs: number;
  /** Null if it had not ended. */
  readonly toNs: number | null;
}

export interface SignalChoice {
  readonly bus: string;
  readonly message: string;
  readonly signal: string;
}

/** What a log says about the stretch that was packed. */
export interface LogSummary {
  /** False for a log of frames only. */
  readonly hasControllers: boolean;
  /** Milliseconds since 1970 at time 0, if the log is dated. */
  readonly startTimeMs: number | null;
  readonly fromNs: number;
  readonly toNs: number;
  readonly buses: readonly BusSummary[];
  readonly nodes: readonly NodeSummary[];
  readonly outages: readonly Outage[];
}

export interface Summary extends LogSummary {
  readonly name: string;
  readonly events: number;
  /** Of the DBC file's messages, those that the page has frames of. Null without a DBC file. */
  readonly messages: readonly DbcMessage[] | null;
  readonly plotted: readonly SignalChoice[];
  readonly warnings: readonly string[];
}
