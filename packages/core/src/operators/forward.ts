import { type Frame, invalidArgument, quote } from '@canloom/codecs';
import type { Observable, Subscriber } from 'rxjs';
import { Fifo } from '../collections/fifo.js';
import { toFrame } from '../driver/to-frame.js';
import type { FrameEvent } from '../events/events.js';
import { type Controller, isController } from '../node/controller.js';
import { ExchangeError } from './exchange-error.js';
import { consume } from './parts/consume.js';
import { deliver, type Delivery, MAX_IN_FLIGHT } from './parts/delivery.js';
import { derive } from './parts/derive.js';
import { checkCount, checkOptionNames } from './parts/options.js';
import { checkRoutes, type Route } from './parts/routes.js';
import { toFrameTest } from './parts/selection.js';
import { hasFrame, type StampedFrame } from './parts/stamped-frame.js';

const POLICIES = ['drop-oldest', 'drop-newest', 'error'] as const;
const MAX_CAPACITY = 2 ** 20;

export interface ForwardOptions {
  /** Frames that may wait for each sending node, beside the eight that it has. Default: 256. */
  readonly capacity?: number;
  /** What one more does. Default: `drop-oldest`. */
  readonly overflow?: (typeof POLICIES)[number];
}

/**
 * A gateway that runs while it is subscribed to, and emits what became of each frame. Frames for one
 * node keep their order. Routes on which a frame could go round in a circle are refused.
 */
export function forward(
  routes: Route | readonly Route[],
  options: ForwardOptions = {},
): Observable<Delivery> {
  const all = [routes].flat();
  checkRoutes(all);
  checkOptionNames('forward', options, ['capacity', 'overflow']);
  const { capacity = 256, overflow = 'drop-oldest' } = options;
  checkCount('capacity', capacity, MAX_CAPACITY);
  if (!POLICIES.includes(overflow)) {
    throw invalidArgument(`overflow is one of ${POLICIES.join(', ')}, not ${quote(overflow)}`);
  }
  const tests = all.map(({ only }) => toFrameTest('only', only ?? (() => true)));
  const senders = new Set(all.map(({ to }) => to));
  // Unlike `received$`, a stream of events also holds what the gateway has sent.
  const isOwn = (element: StampedFrame): boolean => {
    const { direction, node } = element as Partial<FrameEvent>;
    return direction === 'tx' && all.some(({ to }) => to.name === node);
  };

  return derive(all[0]!.to.frames$, (subscriber) => {
    let openSources = all.length;
    const outboxes = new Map<Controller, Outbox>();
    const completeIfDone = (): void => {
      if (openSources === 0 && [...outboxes.values()].every(({ isEmpty }) => isEmpty))
        subscriber.complete();
    };
    for (const to of senders)
      outboxes.set(to, new Outbox(to, { capacity, overflow }, subscriber, completeIfDone));
    all.forEach(({ from, to, rewrite }, index) => {
      const take = (element: StampedFrame): void => {
        if (!hasFrame(element) || isOwn(element) || !tests[index]!(element.frame)) return;
        const frame = rewrite ? rewritten(element.frame, rewrite) : element.frame;
        if (frame !== null) outboxes.get(to)!.push(frame);
      };
      consume(isController(from) ? from.received$ : from, subscriber, take, () => {
        openSources--;
        completeIfDone();
      });
    });
  });
}

function rewritten(frame: Frame, rewrite: NonNullable<Route['rewrite']>): Frame | null {
  const result = rewrite(frame);
  if (result === null) return null;
  // `{ ...frame, data }` carries the old length code along.
  const isResized =
    typeof result === 'object' &&
    result.dlc === frame.dlc &&
    result.data?.length !== frame.data.length;
  return toFrame(isResized && result.remote !== true ? { ...result, dlc: undefined } : result);
}

/** The frames on their way out of one node. */
class Outbox {
  readonly #waiting = new Fifo<Frame>();
  #inFlight = 0;

  constructor(
    private readonly node: Controller,
    private readonly options: Required<ForwardOptions>,
    private readonly subscriber: Subscriber<Delivery>,
    private readonly onProgress: () => void,
  ) {}

  get isEmpty(): boolean {
    return this.#inFlight === 0;
  }

  push(frame: Frame): void {
    const { capacity, overflow } = this.options;
    const to = this.node.name;
    if (this.#inFlight < MAX_IN_FLIGHT) return this.#send(frame);
    if (this.#waiting.size < capacity) return this.#waiting.push(frame);
    if (overflow === 'error') {
      throw new ExchangeError('overflow', `${to} cannot keep up: ${capacity} frames are waiting`);
    }
    if (overflow === 'drop-oldest') this.#waiting.push(frame);
    const dropped = overflow === 'drop-oldest' ? this.#waiting.shift()! : frame;
    this.subscriber.next({ outcome: 'dropped', to, frame: dropped });
  }

  #send(frame: Frame): void {
    this.#inFlight++;
    void deliver(this.node, frame).then((delivery) => {
      this.#inFlight--;
      if (this.subscriber.closed) return;
      const next = this.#waiting.shift();
      if (next) this.#send(next);
      this.subscriber.next(delivery);
      this.onProgress();
    });
  }
}
