import {
  type Duration,
  encodeStMin,
  type Frame,
  invalidArgument,
  type IsoTpLayout,
  MAX_CLASSIC_BYTES,
  MAX_FD_BYTES,
  parseDuration,
  quote,
} from '@canloom/codecs';
import type { Clock } from '../clock/clock.js';
import { checkBoolean, checkInteger } from '../node/arguments.js';
import { checkCount, checkOptionNames, checkSpan } from '../operators/parts/options.js';
import type { FrameId } from '../operators/parts/selection.js';
import { type Addressing, type AddressingOptions, checkAddressing } from './addressing.js';

const FD_FRAME_BYTES = [8, 12, 16, 20, 24, 32, 48, 64];
const DEFAULT_MAX_LENGTH = 2 ** 20;
const LONGEST_MESSAGE = 2 ** 30;

/** The addresses, pace and limits of an ISO-TP channel. */
export interface ChannelOptions extends AddressingOptions {
  /** Extended addressing, given together: the first byte of the frames sent, and of those taken. */
  readonly txAddress?: number;
  readonly rxAddress?: number;
  /** Sends FD frames. Both kinds are received in any case. */
  readonly fd?: boolean;
  /** Default: as `fd`. */
  readonly brs?: boolean;
  /** The longest frame to send. Default: 8, or 64 with `fd`. */
  readonly frameBytes?: number;
  /** The byte that fills short frames up to 8. Default: they stay short. */
  readonly padding?: number;
  /** Asked of the peer: consecutive frames between flow controls. Default: 0, which is all. */
  readonly blockSize?: number;
  /** Asked of the peer: the least gap between consecutive frames. Default: 0. */
  readonly stMin?: Duration;
  /** For a frame to be sent, and for the peer's next. Default: 1 s. */
  readonly timeout?: Duration;
  /** How often in a row the peer may say wait. Default: 16. */
  readonly maxWaits?: number;
  /** The longest message in either direction, in bytes. Default: 1 MiB. */
  readonly maxLength?: number;
}

/** Those of a channel with one peer. */
export interface IsoTpOptions extends ChannelOptions {
  readonly rxId: FrameId;
}

const OPTION_NAMES = Object.keys({
  txId: 0,
  rxId: 0,
  functional: 0,
  flowControlId: 0,
  functionalId: 0,
  txAddress: 0,
  rxAddress: 0,
  fd: 0,
  brs: 0,
  frameBytes: 0,
  padding: 0,
  blockSize: 0,
  stMin: 0,
  timeout: 0,
  maxWaits: 0,
  maxLength: 0,
} satisfies Record<keyof ChannelOptions, 0>);

export interface Limits {
  readonly timeoutNs: number;
  readonly maxLength: number;
}

export interface Settings extends Limits, Addressing {
  readonly clock: Clock;
  readonly format: Pick<Frame, 'fd' | 'brs'>;
  readonly layout: IsoTpLayout;

  readonly rxAddress: number | undefined;
  readonly blockSize: number;
  readonly stMinByte: number;
  readonly maxWaits: number;
}

export function checkLimits(options: Pick<ChannelOptions, 'timeout' | 'maxLength'>): Limits {
  return {
    timeoutNs: checkSpan('timeout', options.timeout ?? '1s'),
    maxLength: checkCount('maxLength', options.maxLength ?? DEFAULT_MAX_LENGTH, LONGEST_MESSAGE),
  };
}

export function checkSettings(options: ChannelOptions, clock: Clock): Settings {
  checkOptionNames('openIsoTp', options, OPTION_NAMES);

  const byteOf = (name: keyof ChannelOptions): number | undefined =>
    options[name] === undefined ? undefined : checkInteger(name, options[name], 0xff);
  const fd = checkBoolean('fd', options.fd ?? false);
  const brs = checkBoolean('brs', options.brs ?? fd);
  const { frameBytes = fd ? MAX_FD_BYTES : MAX_CLASSIC_BYTES } = options;
  if (!FD_FRAME_BYTES.includes(frameBytes)) {
    const lengths = FD_FRAME_BYTES.join(', ');
    throw invalidArgument(`frameBytes is one of ${lengths}, not ${quote(frameBytes)}`);
  }
  if (!fd && (brs || frameBytes > MAX_CLASSIC_BYTES)) {
    throw invalidArgument(`${brs ? 'brs' : 'frameBytes above 8'} needs fd: true`);
  }
  if ((options.txAddress === undefined) !== (options.rxAddress === undefined)) {
    throw invalidArgument('extended addressing needs both txAddress and rxAddress');
  }
  return {
    ...checkLimits(options),
    clock,
    ...checkAddressing(options),
    format: { fd, brs },
    layout: { frameBytes, address: byteOf('txAddress'), padding: byteOf('padding') },

    rxAddress: byteOf('rxAddress'),
    blockSize: byteOf('blockSize') ?? 0,
    stMinByte: encodeStMin(parseDuration(options.stMin ?? 0)),
    maxWaits: checkInteger('maxWaits', options.maxWaits ?? 16, 0xffff),
  };
}
