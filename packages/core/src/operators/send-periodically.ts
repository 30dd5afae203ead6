import type { Duration, Frame, FrameLike } from '@canloom/codecs';
import type { Observable } from 'rxjs';
import { toFrame } from '../driver/to-frame.js';
import type { Controller } from '../node/controller.js';
import { deliver, type Delivery, MAX_IN_FLIGHT } from './parts/delivery.js';
import { derive } from './parts/derive.js';
import { checkController, checkCount, checkOptionNames, checkSpan } from './parts/options.js';

export interface SendPeriodicallyOptions {
  readonly every: Duration;
  /** Default: until unsubscribed, or the network closes. */
  readonly count?: number;
}

/**
 * Sends at the subscription and then on a fixed grid, and emits what became of each frame. A function
 * makes each frame when it is due. A frame is dropped if eight earlier ones are still waiting.
 */
export function sendPeriodically(
  controller: Controller,
  frame: FrameLike | ((index: number) => FrameLike),
  options: SendPeriodicallyOptions,
): Observable<Delivery> {
  checkController("sendPeriodically's first argument", controller);
  checkOptionNames('sendPeriodically', options, ['every', 'count']);
  const frameAt = toFrameMaker(frame);
  const everyMs = checkSpan('every', options.every) / 1e6;
  const endless = Number.MAX_SAFE_INTEGER;
  const count = checkCount('count', options.count ?? endless, endless);
  const { clock } = controller;
  return derive(controller.busStates$, (subscriber) => {
    let inFlight = 0;
    const completeIfDone = (): void => {
      if (ticks.closed && inFlight === 0) subscriber.complete();
    };
    const send = (next: Frame): void => {
      if (inFlight === MAX_IN_FLIGHT) {
        return subscriber.next({ outcome: 'dropped', to: controller.name, frame: next });
      }
      inFlight++;
      void deliver(controller, next).then((delivery) => {
        inFlight--;
        subscriber.next(delivery);
        completeIfDone();
      });
    };
    let index = 0;
    // One action that repeats keeps its grid on the real clock, where a new delay would not.
    const ticks = clock.schedule(function () {
      if (index + 1 < count) this.schedule(undefined, everyMs);
      try {
        send(frameAt(index++));
      } catch (error) {
        subscriber.error(error);
      }
    }, 0);
    // Any of the node's streams completes on close, and this one costs nothing for each frame.
    const complete = (): void => {
      ticks.unsubscribe();
      completeIfDone();
    };
    subscriber.add(controller.busStates$.subscribe({ complete }));
    return ticks;
  });
}

function toFrameMaker(given: Parameters<typeof sendPeriodically>[1]): (index: number) => Frame {
  if (typeof given === 'function') return (index) => toFrame(given(index));
  const fixed = toFrame(given);
  return () => fixed;
}
