import { CanloomError, formatFrame, type Frame, shareClass } from '@canloom/codecs';
import type { Status, TransferStatus } from '../terms/status.js';

/** Why `send()` did not send. */
export class SendError extends CanloomError {
  static {
    shareClass(this, 'SendError');
  }

  override name = 'SendError';

  constructor(
    node: string,
    /** Undefined if what was given is not a frame. */
    readonly frame: Frame | undefined,
    /** Of the refused call, or of the error that ended the transfer. */
    readonly status: Status,
    /** Undefined if the driver never accepted the frame. */
    readonly transferStatus: TransferStatus | undefined,
    reason: string,
  ) {
    const what = frame ? ` ${formatFrame(frame)}` : '';
    super('send-failed', `${node} could not send${what}: ${reason}`);
  }
}
