import {
  type DbcSignal,
  EXTENDED_ID_MASK,
  formatFixedPoint,
  type Frame,
  hex,
  printable,
  type SignalValue,
} from '@canloom/codecs';

export const number = (value: number): string => value.toLocaleString('en-US');
export const count = (amount: number, noun: string): string =>
  `${number(amount)} ${noun}${amount === 1 ? '' : 's'}`;
export const word = (value: number): string => `0x${hex(value, 8)}`;

/** Without the unit, and cut after that many decimals. */
export function seconds(timeNs: number, decimals = 9): string {
  const exact = formatFixedPoint(Math.abs(Math.round(timeNs)), 9);
  const cut = exact.slice(0, exact.length - 9 + decimals).replace(/\.$/, '');
  return timeNs < 0 ? `-${cut}` : cut;
}

/** About three digits, and a unit. */
export function span(ns: number): string {
  const units = [
    [3600e9, 'h'],
    [120e9, 'min'],
    [1e9, 's'],
    [1e6, 'ms'],
    [1e3, 'µs'],
  ] as const;
  const [least, unit] = units.find(([size]) => ns >= size) ?? [1, 'ns'];
  return `${Number((ns / (unit === 'min' ? 60e9 : least)).toPrecision(3))} ${unit}`;
}

export function rate(bitrate: number): string {
  return bitrate >= 1e6 ? `${bitrate / 1e6} Mbit/s` : `${bitrate / 1e3} kbit/s`;
}

/** Takes an `idKey`. */
export function idText(key: number): string {
  return hex(key & EXTENDED_ID_MASK, key > EXTENDED_ID_MASK ? 8 : 3);
}

export function dataText({ remote, dlc, data }: Frame): string {
  return remote ? `remote, DLC ${dlc}` : Array.from(data, (byte) => hex(byte, 2)).join(' ');
}

/** With its label or its unit, and without the noise of binary fractions. */
export function signalText({ labels, unit, type }: DbcSignal, value: SignalValue): string {
  if (type !== 'float' && Number.isNaN(value)) return 'n/a';
  const isWhole = typeof value === 'bigint' || Number.isInteger(value);
  const shown = isWhole ? value : Number(value.toPrecision(type === 'float' ? 7 : 12));
  const label = labels.get(value);
  return printable(label === undefined ? `${shown} ${unit.trim()}`.trim() : `${shown} (${label})`);
}
