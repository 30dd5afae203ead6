import { littleEndian } from '../bytes.js';

/** The parameter groups of the protocol itself. */
export const Pgn = {
  ExtendedData: 0xc700,
  ExtendedConnection: 0xc800,
  Acknowledgement: 0xe800,
  Request: 0xea00,
  Data: 0xeb00,
  Connection: 0xec00,
  AddressClaimed: 0xee00,
} as const;

/** The first byte of a connection's frame. */
export const Control = {
  RequestToSend: 16,
  ClearToSend: 17,
  End: 19,
  ExtendedRequest: 20,
  Broadcast: 32,
  Abort: 255,
} as const;

export const AbortReason = { Timeout: 3, BadSequence: 7 } as const;
const ABORT_REASONS = [
  undefined,
  'it is busy with another transfer',
  'it needs its resources',
  'a time limit ran out',
  'a CTS came during the data',
  'too much was asked for again',
  'it did not expect data',
  'a packet was out of sequence',
  'a packet came twice',
  'the message is too long',
];

export const PACKET_BYTES = 7;
export const LONGEST_TRANSFER = 255 * PACKET_BYTES;
export const LONGEST_FAST_PACKET = 6 + 31 * PACKET_BYTES;
/** T1 of J1939-21, between packets; and T2 and T3, for an answer. */
export const PACKET_TIMEOUT_NS = 750e6;
export const ANSWER_TIMEOUT_NS = 1250e6;

export const packetsOf = (bytes: number): number => Math.ceil(bytes / PACKET_BYTES);

export const describeAbort = (reason: number): string =>
  ABORT_REASONS[reason] ?? `reason ${reason}`;

/** Filled to a whole frame with 0xFF, as J1939 does. */
export function padded(bytes: readonly number[], length = 8): Uint8Array {
  const frame = new Uint8Array(length).fill(0xff);
  frame.set(bytes);
  return frame;
}

/** Five bytes about a transfer, and then its PGN. */
export const connectionData = (pgn: number, ...head: number[]): Uint8Array =>
  Uint8Array.of(...padded(head, 5), ...littleEndian(pgn, 3));

/** An announcement of a transfer, or its end. */
export const sizedData = (control: number, pgn: number, bytes: number): Uint8Array =>
  connectionData(pgn, control, ...littleEndian(bytes, 2), packetsOf(bytes));

/** Packets count from 1. */
export const packetData = (message: Uint8Array, packet: number): Uint8Array =>
  padded([packet, ...message.subarray((packet - 1) * PACKET_BYTES, packet * PACKET_BYTES)]);

/** The frames of NMEA 2000's fast packet. `sequence` tells it from its neighbours, from 0 to 7. */
export function fastPacketData(message: Uint8Array, sequence: number): Uint8Array[] {
  const counted = Uint8Array.of(message.length, ...message);
  return Array.from({ length: packetsOf(counted.length) }, (_, place) => {
    const data = packetData(counted, place + 1);
    data[0] = (sequence << 5) | place;
    return data;
  });
}
