import { computeBitTiming, invalidArgument, isIntegerUpTo, quote } from '@canloom/codecs';
import {
  type ControllerConfig,
  OPERATING_MODES,
  type OperatingMode,
} from '../terms/controller-config.js';

export const DEFAULT_CONFIG: ControllerConfig = {
  classicBitrate: 500_000,
  fdBitrate: 2_000_000,
  classicSamplePoint: 0,
  fdSamplePoint: 0,
  timestampResolutionNs: 1000,
  eccEnabled: false,
  restartDelayMs: 0,
  hw: {
    mode: 'normal',
    watchdogTimeoutUs: 0,
    sspDelay: 0,
    selfAckEnabled: false,
    disableAckCheck: false,
    isoFdEnabled: true,
    fdDisableSbc: false,
    maxRetransmissions: 20,
  },
};

const WORD_MAX = 0xffff_ffff;

/** The least and the most that each number may be. */
export const CONFIG_RANGES = {
  classicBitrate: [1, WORD_MAX],
  fdBitrate: [1, WORD_MAX],
  classicSamplePoint: [0, 999],
  fdSamplePoint: [0, 999],
  timestampResolutionNs: [1, WORD_MAX],
  restartDelayMs: [0, WORD_MAX],
  watchdogTimeoutUs: [0, WORD_MAX],
  sspDelay: [0, WORD_MAX],
  maxRetransmissions: [0, 255],
} as const;

/** Throws a `CanloomError` that names the first field that is unknown or malformed. */
export function mergeConfig(base: ControllerConfig, changes: unknown): ControllerConfig {
  return merge(base, changes, 'config');
}

/** Throws an `unsupported` `CanloomError` for a rate that the clock cannot make. */
export function checkRates(config: ControllerConfig): void {
  computeBitTiming('nominal', config.classicBitrate, config.classicSamplePoint);
  computeBitTiming('data', config.fdBitrate, config.fdSamplePoint);
}

function merge<T extends object>(base: T, changes: unknown, path: string): T {
  if (typeof changes !== 'object' || changes === null || Array.isArray(changes)) {
    throw invalidArgument(`${path} is an object, not ${quote(changes)}`);
  }
  const merged = { ...base } as Record<string, unknown>;
  for (const [key, value] of Object.entries(changes as Record<string, unknown>)) {
    if (!Object.hasOwn(base, key)) {
      throw invalidArgument(`${path} has no ${quote(key)}; it has ${Object.keys(base).join(', ')}`);
    }
    if (value === undefined) continue;
    const place = `${path}.${key}`;
    merged[key] =
      key === 'hw' ? merge(merged[key] as object, value, place) : check(key, value, place);
  }
  return Object.freeze(merged) as T;
}

function check(key: string, value: unknown, place: string): unknown {
  let allowed = 'true or false';
  let good = typeof value === 'boolean';
  if (key === 'mode') {
    allowed = `one of ${OPERATING_MODES.join(', ')}`;
    good = OPERATING_MODES.includes(value as OperatingMode);
  } else if (key in CONFIG_RANGES) {
    const [least, most] = CONFIG_RANGES[key as keyof typeof CONFIG_RANGES];
    allowed = `a whole number from ${least} to ${most}`;
    good = isIntegerUpTo(value, most) && value >= least;
  }
  if (!good) throw invalidArgument(`${place} is ${allowed}, not ${quote(value)}`);
  return value;
}
