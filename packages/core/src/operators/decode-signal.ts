import { type Dbc, dbcIdKey, type DbcSchema, type SignalValue } from '@canloom/codecs';
import { filter, map, type OperatorFunction } from 'rxjs';
import { decodeMessages } from './decode-messages.js';
import type { DecodeOptions, MaybeFrame } from './parts/decode-problems.js';
import { channelOf } from './parts/stamped-frame.js';

/** The value of one signal in one frame. */
export interface SignalSample<Value = SignalValue> {
  /** Nanoseconds, as in the source. */
  readonly time: number;
  /** The source's channel or bus, if it has one. */
  readonly channel: string | undefined;
  readonly value: Value;
  /** From the signal's value table. */
  readonly label: string | undefined;
}

/**
 * One signal over time: a sample for each frame that carries it. Only the problems of its own message
 * are reported. Throws at once if the DBC lacks either name.
 */
export function decodeSignal<
  Messages extends DbcSchema,
  Name extends keyof Messages & string,
  Signal extends keyof Messages[Name] & string,
>(
  dbc: Dbc<Messages>,
  message: Name,
  signal: Signal,
  options: DecodeOptions = {},
): OperatorFunction<MaybeFrame, SignalSample<NonNullable<Messages[Name][Signal]>>> {
  const { labels } = dbc.signal(message, signal);
  const key = dbcIdKey(dbc.message(message));
  return (source) =>
    source.pipe(
      filter(({ frame }) => frame !== undefined && dbcIdKey(frame) === key),
      decodeMessages(dbc, options),
      filter((decoded) => decoded.message === message && Object.hasOwn(decoded.signals, signal)),
      map(({ time, signals, source }) => {
        const value = (signals as Messages[Name])[signal]!;
        return { time, channel: channelOf(source), value, label: labels.get(value) };
      }),
    );
}
