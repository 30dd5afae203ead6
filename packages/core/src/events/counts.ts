import type { CallName } from '../terms/calls.js';
import { Status } from '../terms/status.js';

/** What has become of a node's frames. */
export interface Counts {
  /** Completed as `Done`. */
  sent: number;
  /** Given to a subscription or to `received$`. */
  received: number;
  /** Completed otherwise, or refused by `tx` for any reason but a lack of descriptors. */
  failed: number;
  /** Accepted by the filters and then lost, or dropped on the way to them. */
  lost: number;
}

/** A full queue is not a failure: the caller is expected to try again. */
export function isFailedTx(name: CallName, status: Status): boolean {
  return status !== Status.Ok && name === 'tx' && status !== Status.NoResource;
}
