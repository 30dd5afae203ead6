import type { Subscriber } from 'rxjs';
import type { CanEvent } from './events.js';

export interface Listener {
  /** The `EVENT_BITS` that it asks for. */
  readonly types: number;
  /** It joined when this was the next `seq`, and is not given earlier events that were still queued. */
  readonly fromSeq: number;
  readonly subscriber: Subscriber<never>;
}

/** An event with what routes it. Events have many shapes, so reading that from them would be slow. */
export interface Envelope {
  readonly event: CanEvent;
  readonly seq: number;
  readonly bit: number;
  readonly audience: Audience;
}

/** The listeners of one node, or of the whole network. */
export class Audience {
  /** Replaced, never changed, so that subscribing during a delivery is safe. */
  listeners: readonly Listener[] = [];
  /** The types that its listeners, or those of the whole network, ask for. */
  heard = 0;
  /** The node's number on the tape. */
  number = 0;

  constructor(readonly node: string | null) {}

  get ownTypes(): number {
    return this.listeners.reduce((all, listener) => all | listener.types, 0);
  }

  tell({ event, seq, bit }: Envelope): void {
    for (const { types, fromSeq, subscriber } of this.listeners) {
      if ((types & bit) !== 0 && seq >= fromSeq) subscriber.next(event as never);
    }
  }
}
