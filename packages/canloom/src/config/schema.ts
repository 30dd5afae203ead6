import { computeBitTiming, type Frame, type Phase, type SignalValue } from '@canloom/codecs';
import {
  CONFIG_RANGES,
  MAX_CAPACITY,
  MAX_NODES,
  OPERATING_MODES,
  type Plugin,
} from '@canloom/core';
import {
  callback,
  converted,
  duration,
  flag,
  frame,
  integer,
  list,
  mustBe,
  named,
  oneOf,
  section,
  shorthand,
  text,
} from '@canloom/core/config';
import { z } from 'zod';
import type { App, NetworkConfig, TransportConfig } from './config.js';

const MAX_BUSES = 256;

const ranged = (key: keyof typeof CONFIG_RANGES): z.ZodType<number> =>
  integer(CONFIG_RANGES[key][0], CONFIG_RANGES[key][1]);

function bitrate(phase: Phase): z.ZodType<number> {
  const isRate = (value: unknown): boolean => Number.isInteger(value) && (value as number) > 0;
  const rate = z.custom<number>(isRate, mustBe('a whole number of bit/s, such as 500000'));
  return converted(rate, (value) => {
    computeBitTiming(phase, value);
    return value;
  });
}

const isTextOr = (type: string) => (value: unknown) =>
  (typeof value === 'string' && value !== '') || (typeof value === type && value !== null);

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

export const speed = z.custom<number | 'max'>(
  (value) => value === 'max' || (Number.isFinite(value) && (value as number) > 0),
  mustBe('a number above 0, or "max"'),
);

const play = section({
  file: text('the path of a log'),
  speed: speed.optional(),
  follow: flag.optional(),
  channel: z
    .preprocess(
      (value) => (Number.isInteger(value) ? String(value) : value),
      text('the name or number of a channel'),
    )
    .optional(),
});

const dbc = shorthand(
  'file',
  section({
    file: text('the path of a DBC file'),
    encoding: text('the name of an encoding').optional(),
  }),
);

const send = section({
  frame: frame.optional(),
  message: text('the name of a message in the DBC').optional(),
  // Not a record, which would drop a signal named __proto__.
  signals: z
    .custom<Record<string, SignalValue | string>>(
      (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
      mustBe('an object with a value for each signal'),
    )
    .optional(),
  every: duration.refine((ns) => ns > 0, 'must be longer than 0').optional(),
  count: integer(0, Number.MAX_SAFE_INTEGER).optional(),
  after: duration.optional(),
  highPriority: flag.optional(),
}).superRefine(({ frame, message, signals }, context) => {
  const refuse = (key: string, problem: string): void =>
    context.addIssue({ code: 'custom', path: [key], message: problem });
  if (message !== undefined) {
    if (frame !== undefined) refuse('message', 'cannot stand beside frame: give one of them');
  } else if (signals !== undefined) {
    refuse('message', 'is missing: signals belong to a message of the DBC');
  } else if (frame === undefined) {
    refuse('frame', 'is missing: it must be a frame such as "123#01FF", unless message is given');
  }
});

const node = section({
  bus: text('the name of a bus'),
  start: flag,
  play: shorthand('file', play),
  send: list(shorthand('frame', send), 'frames such as { "frame": "123#01", "every": "10ms" }'),
  dbc,
  app: z.custom<string | App>(isTextOr('function'), mustBe('the path of a module, or a function')),
  controller,
  fd: flag,
  interruptLatency: duration,
  txDescriptors: integer(1, MAX_CAPACITY.txDescriptors),
  rxDescriptors: integer(1, MAX_CAPACITY.rxDescriptors),
  filters: integer(1, MAX_CAPACITY.filters),
}).partial();

export const networkSchema = section({
  nodes: named(node, MAX_NODES),
  ...z.object(busKeys).partial().shape,
  buses: named(section(busKeys).partial(), MAX_BUSES).optional(),
  clock: oneOf(['real', 'virtual', 'auto']).optional(),
  for: duration.optional(),
  record: text('the path of a .canlog file, or a nats: URL').optional(),
  dbc: dbc.optional(),
  plugins: list(
    z.custom<string | Plugin>(
      isTextOr('object'),
      mustBe('the name or path of a module, or a plugin'),
    ),
    'plugins',
  ).optional(),
  faults: list(z.unknown(), 'faults').optional(),
  strict: flag.optional(),
  onError: z
    .custom<NetworkConfig['onError']>(
      (value) => value === 'fail' || typeof value === 'function',
      mustBe('a function, or "fail"'),
    )
    .optional(),
  onWarning: callback<(message: string) => void>().optional(),
});

export type CheckedConfig = z.output<typeof networkSchema>;
export type CheckedNode = z.output<typeof node>;
export type CheckedPlay = z.output<typeof play>;
export type CheckedDbc = z.output<typeof dbc>;
/** With its message, if it named one, encoded. */
export type CheckedSend = Omit<z.output<typeof send>, 'message' | 'signals'> & { frame: Frame };
