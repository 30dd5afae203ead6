import type { Dbc, DbcMessage, Frame, SignalValue } from '@canloom/codecs';
import { type Convention, unavailableIn } from '@canloom/protocols';

const PARTIAL = { partial: true };

export type Values = Partial<Record<string, SignalValue>>;

/** What a frame of the message has. "Not available" is NaN, which leaves a gap in a plot. */
export function valueReader(
  dbc: Dbc,
  message: DbcMessage,
  convention: Convention | undefined,
): (frame: Frame) => Values {
  const findUnavailable = convention && unavailableIn(message, convention);
  return (frame) => {
    const values: Values = dbc.decode(frame, PARTIAL)?.signals ?? {};
    for (const name of findUnavailable?.(frame.data, values) ?? []) values[name] = NaN;
    return values;
  };
}
