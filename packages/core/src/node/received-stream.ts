import type { Subscriber, Subscription } from 'rxjs';
import type { ReceivedFrame } from '../driver/received-frame.js';
import { GuardedObservable } from '../events/guarded-observable.js';
import { CALLS } from './calls.js';
import type { Device } from './device.js';

/** Every frame, through the whole receive path. The core accepts all ids while anyone subscribes. */
export class ReceivedStream extends GuardedObservable<ReceivedFrame> {
  readonly #device: Device;
  #subscribers = 0;
  /** Those with an observer. A bare `subscribe()` only makes the node receive. */
  #listeners: readonly Subscriber<ReceivedFrame>[] = [];
  #nextIsBare = false;

  constructor(device: Device) {
    super(device.hub.report, (subscriber) => this.#join(subscriber));
    this.#device = device;
  }

  override subscribe(
    ...observer: Parameters<GuardedObservable<ReceivedFrame>['subscribe']>
  ): Subscription {
    this.#nextIsBare = observer.length === 0;
    return super.subscribe(...observer);
  }

  #join(subscriber: Subscriber<ReceivedFrame>): (() => void) | undefined {
    const device = this.#device;
    const isBare = this.#nextIsBare;
    // No events are asked for; it is the completion on close that is wanted.
    subscriber.add(device.hub.observe(device.setup.name, []).subscribe(subscriber));
    if (subscriber.closed) return undefined;
    if (!isBare) this.#setListeners([...this.#listeners, subscriber]);
    if (++this.#subscribers === 1)
      device.call(CALLS.receiveAll, { on: true, handler: this.#handler });
    return () => {
      this.#setListeners(this.#listeners.filter((other) => other !== subscriber));
      if (--this.#subscribers === 0) device.call(CALLS.receiveAll, { on: false });
    };
  }

  #setListeners(listeners: readonly Subscriber<ReceivedFrame>[]): void {
    this.#listeners = listeners;
    this.#device.driver.rx.catchAllListens = listeners.length > 0;
  }

  readonly #handler = (received: ReceivedFrame): void => {
    for (const subscriber of this.#listeners) subscriber.next(received);
  };
}
