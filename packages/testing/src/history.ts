import {
  type BusState,
  CanloomError,
  type Controller,
  type Dbc,
  type EventOfType,
  type Frame,
  type Network,
} from 'canloom';

const MOST_FRAMES = 1_000_000;

export interface TimedFrame {
  readonly time: number;
  readonly frame: Frame;
}

const histories = new WeakMap<object, History>();

/** What one node of a test network has done, for the matchers to look at. */
export class History {
  /** Acknowledged on the wire. */
  readonly sent: TimedFrame[] = [];
  readonly received: TimedFrame[] = [];
  readonly printed: EventOfType<'print'>[] = [];
  readonly failed: EventOfType<'transfer'>[] = [];
  readonly busStates: { readonly time: number; readonly state: BusState }[] = [
    { time: 0, state: 'error-active' },
  ];

  constructor(
    readonly node: Controller,
    readonly network: Network,
    /** The node's, or else the network's. */
    readonly dbc: Dbc | undefined,
  ) {
    histories.set(node, this);
    node.events$.subscribe((event) => {
      if (event.type === 'received') this.#note(this.received, event);
      else if (event.type === 'transfer' && event.status !== 'Done') this.#note(this.failed, event);
      else if (event.type === 'print') this.#note(this.printed, event);
      else if (event.type === 'bus-state') this.#note(this.busStates, event);
      else if (event.type === 'frame' && event.direction === 'tx') this.#note(this.sent, event);
    });
  }

  static of(node: unknown): History {
    const history = histories.get(node as object);
    if (history !== undefined) return history;
    throw new CanloomError(
      'invalid-argument',
      'this matcher takes a node of testNetwork() or virtualNetwork()',
    );
  }

  get nowNs(): number {
    return this.network.clock.nowNs;
  }

  #note<T>(list: T[], item: T): void {
    if (list.length === MOST_FRAMES) {
      throw new CanloomError(
        'unsupported',
        `a test network keeps ${MOST_FRAMES} frames of ${this.node.name}: use openNetwork() for more`,
      );
    }
    list.push(item);
  }
}
