import { type DbcMessage, type DbcSignal, Field } from '@canloom/codecs';

/** Which standard says what "not available" looks like. */
export type Convention = 'j1939' | 'nmea2000';

const SAYS_SO =
  /n(?:ot|o)?[ _/-]?a(?:vail|$)|unavail|unknown|error|invalid|out of range|don.?t.?care|no.?action|\bsna\b/i;

type Test = (data: Readonly<Uint8Array>) => boolean;

/**
 * Gives the names of the signals that hold no value, but the code for "not available" or for an error.
 * A code that the file gives another meaning, by a label or by a wide signal's limits, is a value.
 */
export function unavailableIn(
  message: DbcMessage,
  convention: Convention,
): (data: Readonly<Uint8Array>, signals: object) => string[] {
  const selectors = new Set(message.signals.map(({ multiplexing }) => multiplexing?.selector));
  const tests = message.signals
    .filter(
      ({ name, type, bitLength }) => bitLength > 1 && type !== 'float' && !selectors.has(name),
    )
    .map((signal) => [signal.name, testOf(signal, convention)] as const);
  return (data, signals) =>
    tests
      .filter(([name, test]) => Object.hasOwn(signals, name) && test(data))
      .map(([name]) => name);
}

function testOf(signal: DbcSignal, convention: Convention): Test {
  const { bitLength, type, labels, limits } = signal;
  // J1939 has no signed numbers.
  if (type === 'signed' && convention === 'j1939') return () => false;
  const field = new Field(signal);
  const top = (1n << BigInt(type === 'signed' ? bitLength - 1 : bitLength)) - 1n;
  // In J1939 the top byte tells: FF, or FE for an error. In NMEA 2000 it is the two highest numbers.
  const first =
    bitLength < 8
      ? top
      : convention === 'j1939' && bitLength % 8 === 0
        ? 0xfen << BigInt(bitLength - 8)
        : top - 1n;
  return (data) => {
    const bits = field.readBits(data);
    if (bits < first || bits > top) return false;
    const value = field.valueOfBits(bits);
    const label = labels.get(value);
    if (label !== undefined) return SAYS_SO.test(label);
    return bitLength < 8 || limits === undefined || value > limits.max || value < limits.min;
  };
}
