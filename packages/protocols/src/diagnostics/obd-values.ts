import { invalidArgument, quote } from '@canloom/codecs';
import { bigEndian, readBigEndian } from '../bytes.js';

type Scaling = readonly [
  pid: number,
  bytes: number,
  unit: string,
  factor?: number,
  offset?: number,
];

const PERCENT = 100 / 255;
const trim = (pid: number): Scaling => [pid, 1, '%', 100 / 128, -100];
const celsius = (pid: number): Scaling => [pid, 1, '°C', 1, -40];

/** The common values of mode 01, by SAE J1979. */
export const OBD_VALUES = {
  engineLoad: [0x04, 1, '%', PERCENT],
  coolantTemperature: celsius(0x05),
  shortTermFuelTrim: trim(0x06),
  longTermFuelTrim: trim(0x07),
  fuelPressure: [0x0a, 1, 'kPa', 3],
  intakePressure: [0x0b, 1, 'kPa'],
  engineSpeed: [0x0c, 2, 'rpm', 0.25],
  vehicleSpeed: [0x0d, 1, 'km/h'],
  timingAdvance: [0x0e, 1, '°', 0.5, -64],
  intakeTemperature: celsius(0x0f),
  airFlow: [0x10, 2, 'g/s', 0.01],
  throttlePosition: [0x11, 1, '%', PERCENT],
  runTime: [0x1f, 2, 's'],
  distanceWithLampOn: [0x21, 2, 'km'],
  fuelLevel: [0x2f, 1, '%', PERCENT],
  warmUpsSinceCleared: [0x30, 1, ''],
  distanceSinceCleared: [0x31, 2, 'km'],
  barometricPressure: [0x33, 1, 'kPa'],
  moduleVoltage: [0x42, 2, 'V', 0.001],
  ambientTemperature: celsius(0x46),
  acceleratorPosition: [0x49, 1, '%', PERCENT],
  batteryCharge: [0x5b, 1, '%', PERCENT],
  oilTemperature: celsius(0x5c),
  fuelRate: [0x5e, 2, 'L/h', 0.05],
  odometer: [0xa6, 4, 'km', 0.1],
} as const satisfies Record<string, Scaling>;

/** The name of a value of OBD-II's mode 01. */
export type ObdValueName = keyof typeof OBD_VALUES;

export const obdNameOf = (pid: number | undefined): ObdValueName | undefined =>
  (Object.keys(OBD_VALUES) as ObdValueName[]).find((name) => OBD_VALUES[name][0] === pid);

export function scalingOf(name: string): Scaling {
  if (Object.hasOwn(OBD_VALUES, name)) return OBD_VALUES[name as ObdValueName];
  throw invalidArgument(
    `no OBD value is named ${quote(name)}; there are ${Object.keys(OBD_VALUES).join(', ')}`,
  );
}

/** From the bytes after the PID. Undefined if they are too few. */
export function decodeObdValue(
  name: ObdValueName,
  data: Readonly<Uint8Array>,
): { value: number; unit: string } | undefined {
  const [, bytes, unit, factor = 1, offset = 0] = scalingOf(name);
  if (data.length < bytes) return undefined;
  return {
    value: Number((readBigEndian(data.subarray(0, bytes)) * factor + offset).toFixed(6)),
    unit,
  };
}

export function encodeObdValue(name: ObdValueName, value: number): number[] {
  const [, bytes, , factor = 1, offset = 0] = scalingOf(name);
  const raw = Math.round((value - offset) / factor);
  if (raw >= 0 && raw < 256 ** bytes) return bigEndian(raw, bytes);
  throw invalidArgument(
    `${name} is from ${offset} to ${(256 ** bytes - 1) * factor + offset}, not ${quote(value)}`,
  );
}
