export { busLoad, type LoadWindow } from './bus-load.js';
export { byFilter } from './by-filter.js';
export { byId } from './by-id.js';
export { changedPayloads } from './changed-payloads.js';
export { ExchangeError } from './exchange-error.js';
export { forward } from './forward.js';
export { type Absence, missingMessage } from './missing-message.js';
export { type Exchange, pairResponses } from './pair-responses.js';
export { busTimeAt } from './parts/bus-time.js';
export { Cadence, type Timing } from './parts/cadence.js';
export type { Delivery } from './parts/delivery.js';
export { channelOf } from './parts/stamped-frame.js';
export { checkOptionNames } from './parts/options.js';
export type { Route } from './parts/routes.js';
export { idKey, type StampedFrame } from './parts/stamped-frame.js';
export { type MessageTiming, periodAndJitter } from './period-and-jitter.js';
export { request } from './request.js';
export { sendPeriodically } from './send-periodically.js';

export {
  createProblemPrinter,
  type DecodeOptions,
  type MaybeFrame,
} from './parts/decode-problems.js';
export { derive } from './parts/derive.js';
export { checkController, checkSpan } from './parts/options.js';
export type { FrameId } from './parts/selection.js';
export { Timer } from './parts/timer.js';
export { type Watcher, watchTime } from './parts/watch-time.js';
