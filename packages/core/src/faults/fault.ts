import type { Frame, MessageId } from '@canloom/codecs';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Clock } from '../clock/clock.js';
import type { Attempt, Disturbance, Wire } from '../contracts/wire.js';
import type { FrameEvent } from '../events/events.js';
import type { Controller } from '../node/controller.js';

type FaultId = number | `0x${string}` | MessageId;

/** A fault and when it strikes. The keys beyond these are the options of its kind. */
export interface FaultConfig {
  readonly kind:
    | 'bit-error'
    | 'flip-bit'
    | 'no-ack'
    | 'overload'
    | 'dominant'
    | 'force'
    | 'disconnect'
    | 'babble'
    | 'corrupt-memory'
    | 'interrupt'
    | (string & {});
  /** The sender whose attempts are hit, or the node that suffers. */
  readonly node?: string;
  /** Needed if there are several buses and no `node`. */
  readonly bus?: string;
  /** Only frames with this id, or one of these. A fault of its own time is set off by them. */
  readonly id?: FaultId | readonly FaultId[];
  /** The window, in network time: from this, and before `to`. */
  readonly from?: string;
  readonly to?: string;
  /** How long a lasting fault lasts. For any other it is the length of the window. */
  readonly for?: string;
  /** The most times that it strikes. */
  readonly count?: number;
  /** That it strikes when it could, from 0 to 1. */
  readonly probability?: number;
  /** The same seed gives the same strikes. Default: the fault's place among those of its network. */
  readonly seed?: number;
  readonly [option: string]: unknown;
}

/** A fault that has been injected. */
export interface Fault {
  /** How often it has struck. */
  readonly hits: number;
  /** Ends it now. */
  clear(): void;
}

/** What a kind of fault has to work with. */
export interface FaultContext {
  /** The `node` that it names, which a kind with `needsNode` always has. */
  readonly node: Controller | undefined;
  /** The names of the nodes on its bus. */
  readonly nodes: readonly string[];
  readonly clock: Clock;
  /** Throws if the bus is not a simulated one. */
  readonly wire: Wire;
  /** Whether it strikes now, by its window, id, count and probability. If so, that is an event. */
  strikes(detail: string, frame?: Frame): boolean;
  /** Disturbs one bit of each chosen attempt. */
  onAttempt(locate: (attempt: Attempt) => Disturbance | undefined): void;
  /**
   * Calls `begin` at `from`, or after each chosen frame that `isTrigger` allows if there is an `id` or
   * a `probability`. In a kind that `lasts`, the function that it returns is called at the end.
   */
  onTime(detail: string, begin: () => unknown, isTrigger?: (event: FrameEvent) => boolean): void;
}

/** A kind of fault that a plugin adds. */
export interface FaultKind<Options = unknown> {
  /** A schema for the keys that are not common to all faults. Without one there may be none. */
  readonly options?: StandardSchemaV1<unknown, Options>;
  readonly needsNode?: boolean;
  /** It keeps the bus busy, so without `for` or `to` no run would end. */
  readonly needsEnd?: boolean;
  /** It has a beginning and an end, between which `for` is the time. */
  readonly lasts?: boolean;
  /** Throws to refuse its options. May return a function, which is called when the fault is cleared. */
  arm(options: Options, context: FaultContext): unknown;
}
