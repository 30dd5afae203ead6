import { type Duration, formatDuration, formatFrame, type FrameLike } from '@canloom/codecs';
import type { Observable } from 'rxjs';
import type { ReceivedFrame } from '../driver/received-frame.js';
import { toFrame } from '../driver/to-frame.js';
import type { Controller } from '../node/controller.js';
import { ExchangeError } from './exchange-error.js';
import { consume } from './parts/consume.js';
import { derive } from './parts/derive.js';
import { checkController, checkOptionNames, checkSpan } from './parts/options.js';
import { type FrameSelector, toFrameTest } from './parts/selection.js';
import { Timer } from './parts/timer.js';

export interface RequestOptions {
  readonly response: FrameSelector;
  /** From the subscription, so it also covers a request that cannot get onto the bus. */
  readonly timeout: Duration;
}

/**
 * Each subscription sends the frame, emits the first response and completes, so `retry` asks again.
 * Fails with a `SendError`, or an `ExchangeError` whose reason is `timeout` or `closed`.
 */
export function request(
  controller: Controller,
  frame: FrameLike,
  options: RequestOptions,
): Observable<ReceivedFrame> {
  checkController("request's first argument", controller);
  checkOptionNames('request', options, ['response', 'timeout']);
  const question = toFrame(frame);
  const isResponse = toFrameTest('response', options.response);
  const timeoutNs = checkSpan('timeout', options.timeout);
  const { clock } = controller;
  return derive(controller.received$, (subscriber) => {
    const fail = (reason: 'timeout' | 'closed', when: string): void => {
      const message = `${controller.name} had no response to ${formatFrame(question)} ${when}`;
      subscriber.error(new ExchangeError(reason, message));
    };
    const take = (received: ReceivedFrame): void => {
      if (received.frame.remote || !isResponse(received.frame)) return;
      subscriber.next(received);
      subscriber.complete();
    };
    consume(controller.received$, subscriber, take, () =>
      fail('closed', 'before the network closed'),
    );
    if (subscriber.closed) return undefined;
    const timer = new Timer(clock);
    timer.limit(timeoutNs, () => fail('timeout', `within ${formatDuration(timeoutNs)}`));
    controller.send(question).catch((error: unknown) => subscriber.error(error));
    return () => timer.cancel();
  });
}
