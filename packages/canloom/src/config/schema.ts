import { computeBitTiming, type Phase, quote } from '@canloom/codecs';
import {
  CONFIG_RANGES,
  MAX_CAPACITY,
  MAX_ERROR_COUNT,
  MAX_NODES,
  MAX_PPM,
  type NodeKind,
  OPERATING_MODES,
  type Plugin,
} from '@canloom/core';
import {
  callback,
  converted,
  duration,
  embedded,
  flag,
  integer,
  keyError,
  list,
  mustBe,
  named,
  oneOf,
  section,
  shorthand,
  text,
} from '@canloom/core/config';
import { z } from 'zod';
import type { NetworkConfig, TransportConfig } from './config.js';

const MAX_BUSES = 256;

const ranged = (key: keyof typeof CONFIG_RANGES): z.ZodType<number> =>
  integer(CONFIG_RANGES[key][0], CONFIG_RANGES[key][1]);

function bitrate(phase: Phase): z.ZodType<number> {
  // Templates and environment variables give text.
  const isRate = (value: unknown): boolean =>
    typeof value === 'string'
      ? /^[1-9]\d{0,8}$/.test(value)
      : Number.isInteger(value) && (value as number) > 0;
  const rate = z.custom<number | string>(isRate, mustBe('a whole number of bit/s, such as 500000'));
  return converted(rate, (value) => {
    computeBitTiming(phase, Number(value));
    return Number(value);
  });
}

const busKeys = {
  transport: z.custom<TransportConfig>(
    (value) => typeof ((value as { type?: unknown } | null)?.type ?? value) === 'string',
    mustBe('text such as "memory", or an object with a type'),
  ),
  bitrate: bitrate('nominal'),
  dataBitrate: bitrate('data'),
};

const controller = section({
  classicBitrate: bitrate('nominal'),
  fdBitrate: bitrate('data'),
  classicSamplePoint: ranged('classicSamplePoint'),
  fdSamplePoint: ranged('fdSamplePoint'),
  timestampResolutionNs: ranged('timestampResolutionNs'),
  eccEnabled: flag,
  restartDelayMs: ranged('restartDelayMs'),
  hw: section({
    mode: oneOf(OPERATING_MODES),
    watchdogTimeoutUs: ranged('watchdogTimeoutUs'),
    sspDelay: ranged('sspDelay'),
    selfAckEnabled: flag,
    disableAckCheck: flag,
    isoFdEnabled: flag,
    fdDisableSbc: flag,
    maxRetransmissions: ranged('maxRetransmissions'),
  }).partial(),
}).partial();

const dbc = shorthand(
  'file',
  section({
    file: text('the path of a DBC file'),
    encoding: text('the name of an encoding').optional(),
  }),
);

const errorCount = integer(0, MAX_ERROR_COUNT).default(0);

/** Those that are no node kind's. */
const nodeKeys = {
  bus: text('the name of a bus'),
  start: flag,
  dbc,
  controller,
  fd: flag,
  protocolException: flag,
  ppm: z.custom<number>(
    (value) => typeof value === 'number' && Math.abs(value) <= MAX_PPM,
    mustBe(`a number from -${MAX_PPM} to ${MAX_PPM}`),
  ),
  errorCounters: section({ tec: errorCount, rec: errorCount }),
  interruptLatency: duration,
  txDescriptors: integer(1, MAX_CAPACITY.txDescriptors),
  rxDescriptors: integer(1, MAX_CAPACITY.rxDescriptors),
  filters: integer(1, MAX_CAPACITY.filters),
};

export const pluginList = list(
  z.custom<string | Plugin>(
    (value) =>
      (typeof value === 'string' && value !== '') || (typeof value === 'object' && value !== null),
    mustBe('the name or path of a module, or a plugin'),
  ),
  'plugins',
);

const networkKeys = {
  ...z.object(busKeys).partial().shape,
  buses: named(section(busKeys).partial(), MAX_BUSES).optional(),
  clock: oneOf(['real', 'virtual', 'auto']).optional(),
  for: duration.optional(),
  record: text('the path of a .canlog file, or a nats: URL').optional(),
  dbc: dbc.optional(),
  plugins: pluginList.optional(),
  faults: list(z.unknown(), 'faults').optional(),
  strict: flag.optional(),
  onError: z
    .custom<NetworkConfig['onError']>(
      (value) => value === 'fail' || typeof value === 'function',
      mustBe('a function, or "fail"'),
    )
    .optional(),
  onWarning: callback<(message: string) => void>().optional(),
};

/** The checked values of node kinds stand beside the keys of every node. */
export type CheckedNode = Partial<z.output<z.ZodObject<typeof nodeKeys>>> & Record<string, unknown>;
export type CheckedConfig = z.output<z.ZodObject<typeof networkKeys>> & {
  nodes: Record<string, CheckedNode>;
};

export function networkSchema(kinds: ReadonlyMap<string, NodeKind>): z.ZodType<CheckedConfig> {
  const kindKeys = [...kinds].map(([name, { options }]) => {
    if (name in nodeKeys)
      throw keyError(
        ['plugins'],
        `a node kind cannot be named ${quote(name)}, as a key of every node is`,
      );
    return [name, embedded(options)] as const;
  });
  const { bus, start, ...others } = nodeKeys;
  const node = section({ bus, start, ...Object.fromEntries(kindKeys), ...others }).partial();
  return section({ nodes: named(node, MAX_NODES), ...networkKeys });
}

export type CheckedDbc = z.output<typeof dbc>;
