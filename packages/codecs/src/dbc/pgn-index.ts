import { pgnOf } from '../frame/j1939-id.js';
import type { DbcContent, DbcMessage } from './model.js';

/** Files give this source to a message that any node may send. */
const ANY_SOURCE = 0xfe;
const WITHOUT_PRIORITY = 0x3ff_ffff;

/** Those that the file says are J1939's, by `ProtocolType` or by their `VFrameFormat`. */
export function j1939Messages({
  attributes,
  messages,
}: Pick<DbcContent, 'attributes' | 'messages'>): DbcMessage[] {
  const areAll = /^(?:J1939|NMEA ?2000|ISO ?11783)/i.test(String(attributes.get('ProtocolType')));
  return messages.filter(
    (message) =>
      message.extended && (areAll || message.attributes.get('VFrameFormat') === 'J1939PG'),
  );
}

/** Finds the message of an id's PGN. Among several, that of its id goes first, then that of its addresses, and then that of its source. */
export function indexByPgn(
  messages: readonly DbcMessage[],
): (id: number) => DbcMessage | undefined {
  const keysOf = (id: number): number[] => [
    id,
    id & WITHOUT_PRIORITY,
    (pgnOf(id) << 8) | (id & 0xff),
    pgnOf(id),
  ];
  const indexes = keysOf(0).map(() => new Map<number, DbcMessage>());
  const general = messages.filter(({ id }) => (id & 0xff) === ANY_SOURCE);
  for (const message of [...messages, ...general])
    keysOf(message.id).forEach((key, place) => indexes[place]!.set(key, message));
  const byPgn = indexes.at(-1)!;
  return (id) => {
    if (!byPgn.has(pgnOf(id))) return undefined;
    return keysOf(id).reduce<DbcMessage | undefined>(
      (found, key, place) => found ?? indexes[place]!.get(key),
      undefined,
    );
  };
}
