import { type FinalTransferStatus, Status, TransferStatus } from './status.js';

/**
 * Why a frame was given up or lost. A cause's place in this table, from 1, is its code in the
 * ABORT_REASON register and in logs, so new ones go at the end.
 */
export const CAUSES = {
  disabled: [Status.NotRunning, 'the controller was disabled'],
  'no-ack': [Status.TxFailed, 'no node acknowledged it: is another running, at this bit rate?'],
  'bus-errors': [Status.TxFailed, 'bus errors used up its retransmissions'],
  arbitration: [Status.TxFailed, 'it was one-shot and lost arbitration'],
  transport: [Status.TxFailed, 'the transport could not send it'],
  watchdog: [Status.Timeout, 'it was still unsent when the watchdog ran out'],
  'bus-off': [Status.BusOff, 'the controller is bus-off'],
  'bad-pointer': [Status.DmaFailed, 'an address lies outside the driver buffer'],
  'illegal-frame': [Status.Error, 'its TX descriptor is not a frame that this controller can send'],
  ecc: [Status.Ecc, 'a word in the driver buffer has more flipped bits than ECC can mend'],
  'no-buffer': [Status.RxFailed, 'a frame was lost because no RX descriptor was free'],
  'bad-filters': [Status.RxFailed, 'a frame was lost because the filter table could not be read'],
  'bad-rx-descriptor': [Status.RxFailed, 'a frame was lost because its RX descriptor was damaged'],
  'fifo-full': [Status.Error, 'the core already holds 64 descriptors, and ignored one more'],
  'bad-timing': [
    Status.Error,
    'the bit timing registers make no bit, so the core stays off the bus',
  ],
  unconfirmed: [
    Status.Timeout,
    'it was not confirmed in time, most likely because no node acknowledged it',
  ],
  'link-down': [Status.TxFailed, 'the interface is down or unplugged'],
  'not-carried': [
    Status.TxFailed,
    'the adapter or server drops its kind of frame: CAN FD, remote, or classic with a DLC above 8',
  ],
} as const satisfies Record<string, readonly [Status, string]>;

export type Cause = keyof typeof CAUSES;

/** By code; 0 is none. */
export const CAUSE_CODES: readonly (Cause | null)[] = [null, ...(Object.keys(CAUSES) as Cause[])];

export function transferStatusOf(cause: Cause | null): FinalTransferStatus {
  if (cause === null) return TransferStatus.Done;
  if (cause === 'disabled') return TransferStatus.Aborted;
  return cause === 'watchdog' || cause === 'unconfirmed'
    ? TransferStatus.Timeout
    : TransferStatus.Error;
}
