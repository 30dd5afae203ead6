import type { KernelError } from '../../socketcan/kernel-frame.js';
import type { ErrorEntry } from '../../frame/log-entry.js';
import { BUS_ERROR } from '../entry-maker.js';

/** `$STARTTIME` counts days from 1899-12-30. */
export const DAYS_BEFORE_1970 = 25_569;
export const SECONDS_A_DAY = 86_400;

/** The row types of FD frames, at the index BRS + 2 * ESI. */
export const FD_TYPES = ['FD', 'FB', 'FE', 'BI'];

// PEAK's bits for bit, form and stuff errors and its codes for their place are SocketCAN's too.
const KINDS = 0x07;
const OTHER_KIND = 0x08;
const WHILE_SENDING = 0x80;
const Class = { Protocol: 0x08, Counters: 0x200 } as const;

/** PEAK's five bytes are the kind, 0 if it was sending, the place in the frame, REC and TEC. */
export function fromPeakError(bytes: ArrayLike<number>): KernelError {
  const [kind = 0, receiving = 1, place = 0, rec = 0, tec = 0] = Array.from(bytes);
  const protocol = (kind & KINDS) | (receiving ? 0 : WHILE_SENDING);
  return {
    errorClass:
      BUS_ERROR.errorClass |
      (protocol || place ? Class.Protocol : 0) |
      (rec || tec ? Class.Counters : 0),
    details: Uint8Array.of(0, 0, protocol, place, 0, 0, tec, rec),
  };
}

export function toPeakError({ details }: ErrorEntry): Uint8Array {
  const [, , protocol = 0, place = 0, , , tec = 0, rec = 0] = details;
  const receiving = protocol & WHILE_SENDING ? 0 : 1;
  return Uint8Array.of(protocol & KINDS || OTHER_KIND, receiving, place, rec, tec);
}
