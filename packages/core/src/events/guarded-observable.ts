import { isPromise } from '@canloom/codecs';
import {
  Observable,
  type Observer,
  type Operator,
  type Subscriber,
  type Subscription,
  type TeardownLogic,
} from 'rxjs';

export type Report = (error: unknown) => void;

/** An async handler fails by rejecting what it returned. */
export function watchRejection(returned: unknown, report: Report): void {
  if (returned !== undefined && isPromise(returned)) returned.catch(report);
}

/**
 * RxJS rethrows a subscriber's exception on a timer, which ends the process and every other
 * subscriber with it. This observable, and what `pipe` makes of it, reports the exception instead.
 */
export class GuardedObservable<T> extends Observable<T> {
  readonly #report: Report;

  constructor(report: Report, subscribe?: (subscriber: Subscriber<T>) => TeardownLogic) {
    super(subscribe);
    this.#report = report;
  }

  /* eslint-disable @typescript-eslint/no-deprecated -- RxJS 7's way to keep a subclass through pipe() */
  override lift<R>(operator?: Operator<T, R>): Observable<R> {
    const lifted = new GuardedObservable<R>(this.#report);
    lifted.source = this;
    lifted.operator = operator;
    return lifted;
  }
  /* eslint-enable @typescript-eslint/no-deprecated */

  override subscribe(
    first?: Partial<Observer<T>> | ((value: T) => void) | null,
    error?: ((error: unknown) => void) | null,
    complete?: (() => void) | null,
  ): Subscription {
    // An operator's own subscriber turns exceptions into errors for those downstream.
    if (first && 'add' in first) return super.subscribe(first);
    const observer: Partial<Observer<T>> =
      first && typeof first === 'object'
        ? first
        : { next: first ?? undefined, error: error ?? undefined, complete: complete ?? undefined };
    return super.subscribe({
      next: this.#guard((value: T) => observer.next?.(value)),
      error: this.#guard((cause) => (observer.error ?? this.#report).call(observer, cause)),
      complete: () => this.#guard(() => observer.complete?.())(undefined),
    });
  }

  #guard<Value>(callback: (value: Value) => unknown): (value: Value) => void {
    return (value) => {
      try {
        watchRejection(callback(value), this.#report);
      } catch (error) {
        this.#report(error);
      }
    };
  }
}
