import { type Dbc, dbcIdKey, decodePdu, type Frame, indexByPgn, pgnOf } from '@canloom/codecs';
import { readLittleEndian } from '../bytes.js';
import { FIRST_NMEA_PGN } from '../j1939/fast-packets.js';
import { Pgn } from '../j1939/transport.js';
import type { Protocol } from './message-decoder.js';

/** For a frame that was not decoded: the protocol through which it would be, if there is one. */
export function protocolSuggester({ messages }: Dbc): (frame: Frame) => Protocol | undefined {
  const long = new Set(messages.filter(({ byteLength }) => byteLength > 8).map(dbcIdKey));
  const byPgn = indexByPgn(messages.filter(({ extended }) => extended));
  return (frame) => {
    const { id, extended, data } = frame;
    const isNmea = extended && pgnOf(id) >= FIRST_NMEA_PGN;
    if (!isNmea && long.has(dbcIdKey(frame)))
      return decodePdu(data, 0).kind === 'first' ? 'isotp' : undefined;
    const carried = pgnOf(id) === Pgn.Connection ? readLittleEndian(data.subarray(5, 8)) << 8 : id;
    const message = extended ? byPgn(carried) : undefined;
    if (message === undefined || (message.id === id && !long.has(dbcIdKey(frame))))
      return undefined;
    return pgnOf(carried) >= FIRST_NMEA_PGN ? 'nmea2000' : 'j1939';
  };
}
