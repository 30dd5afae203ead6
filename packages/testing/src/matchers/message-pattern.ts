import { dbcOf, isMessageId, printable, quote, type SignalValue } from '@canloom/codecs';
import type { Dbc, DbcMessage, DbcSignal, Frame } from 'canloom';
import { checkKeys } from '../check-keys.js';
import type { CompiledPattern } from './compiled-pattern.js';

const MOST_SIGNALS = 12;

type ValueTest = (value: SignalValue) => boolean;

export interface MessagePattern {
  /** A name in the node's `dbc`, or else the network's; or a message of any DBC. */
  readonly message: string | DbcMessage;
  /** Each is a value, which is rounded to the signal's step; a label; or a test of your own. */
  readonly signals?: Readonly<Record<string, SignalValue | string | ValueTest>>;
}

/** Throws for a name or a value that no frame can have, which would make every `.not` pass. */
export function compileMessage(pattern: MessagePattern, known: Dbc | undefined): CompiledPattern {
  checkKeys(pattern, ['message', 'signals']);
  const { signals = {} } = pattern;
  const [dbc, message] = findMessage(pattern.message, known);
  if (Object.prototype.toString.call(signals) !== '[object Object]')
    throw new TypeError(`the signals to look for are values by name, not ${quote(signals)}`);
  const wanted = Object.entries(signals).map(([name, given]) => {
    const signal = dbc.signal(message.name, name);
    return typeof given === 'function'
      ? {
          name,
          test: given,
          text: `${name} that passes ${given.name === name || !given.name ? 'the test' : given.name}`,
        }
      : { name, test: equalTo(message, signal, given), text: `${name}=${given}` };
  });
  const names = Object.keys(signals);
  const valuesOf = (
    frame: Frame,
  ): Readonly<Record<string, SignalValue | undefined>> | undefined => {
    const decoded = dbc.decode(frame, { partial: true });
    return decoded?.message === message.name ? decoded.signals : undefined;
  };
  return {
    text:
      message.name +
      (wanted.length > 0 ? ` with ${wanted.map(({ text }) => text).join(', ')}` : ''),
    id: message.id,
    matches(frame) {
      const values = valuesOf(frame);
      return (
        values !== undefined &&
        wanted.every(({ name, test }) => Object.hasOwn(values, name) && test(values[name]!))
      );
    },
    signalsOf: (frame) =>
      describeSignals(dbc, frame, names) ?? (known && describeSignals(known, frame)),
    askedOf(frame) {
      const values = valuesOf(frame);
      return values && names.map((name) => values[name]).join();
    },
  };
}

function findMessage(given: unknown, known: Dbc | undefined): [Dbc, DbcMessage] {
  if (isMessageId(given)) {
    const message = given as DbcMessage;
    return [dbcOf([message]), message];
  }
  if (typeof given !== 'string')
    throw new TypeError(
      `the message to look for is a name or a message of a DBC, not ${quote(given)}`,
    );
  if (known === undefined)
    throw new TypeError(
      `looking for ${quote(given)} needs a DBC file: give dbc on this node or on the network`,
    );
  return [known, known.message(given)];
}

/** The value goes through a frame, and so comes back exactly as one that was sent would. */
function equalTo(
  message: DbcMessage,
  signal: DbcSignal,
  given: SignalValue | string | undefined,
): ValueTest {
  if (given === undefined)
    throw new TypeError(`${message.name}.${signal.name} must be a number, not undefined`);
  const alone = dbcOf([{ ...message, signals: [{ ...signal, multiplexing: undefined }] }]);
  const frame = alone.encode(message.name, { [signal.name]: given }, { force: true });
  const wanted = alone.decode(frame)!.signals[signal.name];
  return (value) => value === wanted || Object.is(value, wanted);
}

/** As `Motor Speed=50 Gear=1 (Drive)`, with the signals of `first` before the others. */
export function describeSignals(
  dbc: Dbc,
  frame: Frame,
  first: readonly string[] = [],
): string | undefined {
  const decoded = dbc.decode(frame, { partial: true });
  if (decoded === undefined) return undefined;
  const { message, signals } = decoded;
  const names = [
    ...new Set([...first.filter((name) => Object.hasOwn(signals, name)), ...Object.keys(signals)]),
  ];
  const most = Math.max(MOST_SIGNALS, first.length);
  const shown = names.slice(0, most).map((name) => {
    const value = signals[name]!;
    const label = dbc.signal(message, name).labels.get(value);
    // Without the noise of floating point, as in 0.30000000000000004.
    const number =
      typeof value === 'bigint' || Number.isInteger(value) ? value : Number(value.toPrecision(12));
    return `${name}=${number}${label === undefined ? '' : ` (${printable(label)})`}`;
  });
  return [
    message,
    ...shown,
    ...(names.length > most ? [`and ${names.length - most} more`] : []),
  ].join(' ');
}
