import type {
  DbcMessage,
  DbcSignal,
  DecodedMessage,
  FrameEntry,
  SignalValue,
} from '@canloom/codecs';
import { formatFixedPoint, hex, printable } from '@canloom/codecs/basics';

type Signals = Partial<DecodedMessage['signals']>;

/** Gives the lines for one frame of a message. What depends only on the message is prepared once. */
export type MessagePrinter = (entry: FrameEntry, signals: Signals) => string;

export interface SignalFormat {
  readonly header?: string;
  prepare(message: DbcMessage): MessagePrinter;
}

export const TEXT: SignalFormat = {
  prepare(message) {
    const title = `${idText(message)} ${message.name}`;
    const describe = perSignal(message, (signal) => {
      const show = valuePrinter(signal);
      return (value) => `  ${signal.name}=${show(value)}`;
    });
    return (entry, signals) =>
      `(${stamp(entry)}) ${printable(entry.channel)} ${title}${describe(signals).join('')}`;
  },
};

export const JSON_LINES: SignalFormat = {
  prepare(message) {
    const head = `"id":${message.id},"message":${JSON.stringify(message.name)}`;
    const describe = perSignal(message, ({ name }) => {
      const key = JSON.stringify(name);
      return (value) => {
        // JSON has no NaN, and its readers round large integers.
        const number = Number(value);
        const fits =
          typeof value === 'bigint' ? Number.isSafeInteger(number) : Number.isFinite(number);
        return fits ? `${key}:${value}` : `${key}:"${value}"`;
      };
    });
    return ({ time }, signals) =>
      `{"time":${time},${head},"signals":{${describe(signals).join(',')}}}`;
  },
};

/** A row for each signal, so that the columns are known before the first frame. */
export const CSV: SignalFormat = {
  header: 'time,channel,id,message,signal,value,unit,label',
  prepare(message) {
    // Without 0x, a spreadsheet would read the id 1E5 as 100000.
    const title = `0x${idText(message)},${cell(message.name)}`;
    const describe = perSignal(message, (signal) => {
      const show = numberPrinter(signal);
      const [name, unit] = [cell(signal.name), cell(signal.unit)];
      return (value) => {
        const number = value === -Infinity ? cell(show(value)) : show(value);
        return `${name},${number},${unit},${cell(signal.labels.get(value) ?? '')}`;
      };
    });
    return (entry, signals) => {
      const head = `${stamp(entry)},${cell(entry.channel)},${title},`;
      return describe(signals)
        .map((row) => head + row)
        .join('\n');
    };
  },
};

/** In the order of the file, and only those that the frame has. */
function perSignal(
  message: DbcMessage,
  prepare: (signal: DbcSignal) => (value: SignalValue) => string,
): (signals: Signals) => string[] {
  const printers = message.signals.map((signal) => ({ signal, print: prepare(signal) }));
  return (signals) => {
    const parts: string[] = [];
    for (const { signal, print } of printers) {
      if (Object.hasOwn(signals, signal.name)) parts.push(print(signals[signal.name]!));
    }
    return parts;
  };
}

/** A value for people, with its unit and label. */
export function valuePrinter(signal: DbcSignal): (value: SignalValue) => string {
  const show = numberPrinter(signal);
  const unit = signal.unit.trim() && ` ${printable(signal.unit.trim())}`;
  return (value) => {
    const label = signal.labels.get(value);
    return show(value) + (label === undefined ? unit : `${unit} (${printable(label)})`);
  };
}

/** Rounds to the decimals of the scaling, so that 3 * 0.1 shows as 0.3. */
function numberPrinter({ factor, offset, type }: DbcSignal): (value: SignalValue) => string {
  const decimals = Math.max(decimalsOf(factor), decimalsOf(offset));
  if (type === 'float' || decimals === 0 || decimals > 15) return String;
  return (value) => String(Number(Number(value).toFixed(decimals)));
}

function decimalsOf(value: number): number {
  const [digits, exponent] = value.toExponential().split('e');
  return Math.max(0, (digits!.split('.')[1]?.length ?? 0) - Number(exponent));
}

/** A spreadsheet runs a cell that starts like a formula, and in some countries a semicolon starts a cell. */
function cell(text: string): string {
  if (text === '') return text;
  const safe = printable(text).replace(/(^|;)(?=[\s"]{0,64}[=+\-@＝＋－＠]|[\s"]{64})/g, "$1'");
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function idText({ id, extended }: DbcMessage): string {
  return hex(id, extended ? 8 : 3);
}

/** Seconds, as the log counts them. */
function stamp({ time, originSeconds }: FrameEntry): string {
  const microseconds = originSeconds * 1e6 + Math.round(time / 1000);
  return (microseconds < 0 ? '-' : '') + formatFixedPoint(Math.abs(microseconds), 6);
}
