import type { Frame } from '@canloom/codecs';
import type { ControllerConfig } from './controller-config.js';

type None = Readonly<Record<string, never>>;
interface Mask {
  readonly mask: number;
}

/** The arguments of each call, as its event has them. */
export interface CallArgs {
  setDriverBuffer: { readonly size: number };
  init: None;
  configure: { readonly config: ControllerConfig };
  setSpeed: Pick<
    ControllerConfig,
    'classicBitrate' | 'fdBitrate' | 'classicSamplePoint' | 'fdSamplePoint'
  >;
  enable: None;
  disable: None;
  deinit: None;
  tx: TxRequest;
  rxSubscribe: { readonly filter: Filter | null };
  rxUnsubscribe: { readonly id: number };
  getTimestamp: None;
  setTimestampSampleHandler: None;
  enableInterrupt: Mask;
  disableInterrupt: Mask;
  clearInterrupt: Mask;
  enableAllInterrupts: None;
  disableAllInterrupts: None;
  clearAllInterrupts: None;
  /** Made by `received$` as it gains its first subscriber and loses its last. */
  receiveAll: { readonly on: boolean };
  mapMemory: { readonly address: number; readonly size: number };
  readRegister: { readonly offset: number };
  writeRegister: { readonly offset: number; readonly value: number };
  readMemory: { readonly address: number; readonly length: number };
  /** `bytes` is in hex. */
  writeMemory: { readonly address: number; readonly bytes: string };
  pulseCapture: None;
  raiseInterrupt: Mask;
}

export interface CallResults {
  rxSubscribe: { readonly id: number };
  getTimestamp: { readonly low: number; readonly high: number; readonly resolutionNs: number };
  readRegister: { readonly value: number };
  /** `bytes` is in hex. */
  readMemory: { readonly bytes: string };
}

export type CallName = keyof CallArgs;

/** A value of the 64-bit timestamp counter. */
export interface CounterValue {
  readonly low: number;
  readonly high: number;
}

export interface TxRequest {
  readonly frame: Frame;
  readonly highPriority: boolean;
  readonly at: CounterValue | null;
}

/** Matches a frame whose id equals `id` in the bits of `mask`, and whose kind is that of `flags`. */
export interface Filter {
  readonly id: number;
  readonly mask: number;
  readonly flags: number;
}
