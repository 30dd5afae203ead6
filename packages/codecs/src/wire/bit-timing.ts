import { CanloomError } from '../values/errors.js';

export const CORE_CLOCK_HZ = 200_000_000;
export const CYCLE_NS = 1e9 / CORE_CLOCK_HZ;

export type Phase = 'nominal' | 'data';
export const MAX_BITRATE: Readonly<Record<Phase, number>> = { nominal: 1_000_000, data: 8_000_000 };
const MAX_RATE_ERROR = 0.005;

/** The values of one phase's timing registers, in cycles of the core clock. */
export interface BitTiming {
  readonly baud: number;
  readonly jump: number;
  readonly endSync: number;
  readonly endProp: number;
  /** The sample point. */
  readonly endPhase1: number;
}

/** In permille. */
export function defaultSamplePoint(bitrate: number): number {
  if (bitrate > 800_000) return 750;
  return bitrate > 500_000 ? 800 : 875;
}

/** `samplePoint` is in permille, 0 for the default. Throws `unsupported` for what the clock cannot make. */
export function computeBitTiming(phase: Phase, bitrate: number, samplePoint = 0): BitTiming {
  if (bitrate > MAX_BITRATE[phase]) {
    throw unsupported(`${bitrate} bit/s is above the ${phase} limit of ${MAX_BITRATE[phase]}`);
  }
  const baud = Math.round(CORE_CLOCK_HZ / bitrate);
  const nearest = CORE_CLOCK_HZ / baud;
  if (Math.abs(nearest - bitrate) > bitrate * MAX_RATE_ERROR) {
    throw unsupported(
      `the 200 MHz clock misses ${bitrate} bit/s by over 0.5 %: the nearest rate is ${Math.round(nearest)}`,
    );
  }
  const endPhase1 = Math.floor((baud * (samplePoint || defaultSamplePoint(bitrate))) / 1000);
  if (endPhase1 < 1) {
    throw unsupported(`a sample point of ${samplePoint} permille is less than one clock cycle`);
  }
  const half = Math.floor(baud / 2);
  return { baud, jump: half, endSync: Math.floor(baud / 4), endProp: half - 1, endPhase1 };
}

/** The bit time that the core makes of a rate. */
export function bitNsOf(phase: Phase, bitrate: number): number {
  return computeBitTiming(phase, bitrate).baud * CYCLE_NS;
}

function unsupported(message: string): CanloomError {
  return new CanloomError('unsupported', message);
}
