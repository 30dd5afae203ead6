import { invalidArgument, isIntegerUpTo } from '@canloom/codecs';
import { checkOptionNames, type Clock, type StampedFrame, watchTime } from '@canloom/core';
import type { OperatorFunction } from 'rxjs';
import { Assembler, type J1939Result } from './assembler.js';
import { isFastPacket } from './fast-packets.js';

export const LAST_PGN = 0x3ffff;

export interface ReassembleJ1939Options {
  /** More PGNs that come as fast packets, beside those that NMEA 2000 is known to have. */
  readonly fastPackets?: readonly number[];
  /** For a live stream, so that a timeout is noticed without a later frame. */
  readonly clock?: Clock;
}

export function fastPacketTest(more: readonly number[] = []): (pgn: number) => boolean {
  if (!Array.isArray(more) || !more.every((pgn) => isIntegerUpTo(pgn, LAST_PGN)))
    throw invalidArgument('fastPackets is a list of PGNs');
  return (pgn) => isFastPacket(pgn) || more.includes(pgn);
}

/** The J1939 and NMEA 2000 messages in a stream, short and long, and what was lost. It passes over 11-bit frames. */
export function reassembleJ1939(
  options: ReassembleJ1939Options = {},
): OperatorFunction<StampedFrame, J1939Result> {
  checkOptionNames('reassembleJ1939', options, ['fastPackets', 'clock']);
  const isFast = fastPacketTest(options.fastPackets);
  return watchTime(options.clock, (emit) => new Assembler(isFast, emit));
}
