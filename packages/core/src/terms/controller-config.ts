export type OperatingMode = 'normal' | 'loopback' | 'listen-only';

export const OPERATING_MODES = ['normal', 'loopback', 'listen-only'] as const;

export interface HardwareConfig {
  /** In `loopback` the node hears and acknowledges itself, and nothing reaches the bus. */
  readonly mode: OperatingMode;
  /** A frame that is due but unsent for this long ends as `Timeout`; 0 is never. */
  readonly watchdogTimeoutUs: number;
  /** The secondary sample point, in clock cycles of 5 ns; 0 is none. */
  readonly sspDelay: number;
  /** The sender drives its own ACK slot. */
  readonly selfAckEnabled: boolean;
  /** A missing ACK is no error. */
  readonly disableAckCheck: boolean;
  /** Off: the pre-ISO (Bosch) FD frame. */
  readonly isoFdEnabled: boolean;
  /** The stuff count is left out of FD frames. */
  readonly fdDisableSbc: boolean;
  /** Retries after an error, 0 to 255; 0 is one-shot. */
  readonly maxRetransmissions: number;
}

/** What `init` and `configure` write to the registers. */
export interface ControllerConfig {
  /** Bit/s. */
  readonly classicBitrate: number;
  /** Bit/s in the data phase of frames with BRS. */
  readonly fdBitrate: number;
  /** Permille; 0 picks the default for the bit rate. */
  readonly classicSamplePoint: number;
  readonly fdSamplePoint: number;
  /** The length of one tick of the timestamp counter. */
  readonly timestampResolutionNs: number;
  readonly eccEnabled: boolean;
  /** After bus-off, recovery starts by itself this much later; 0 is never. */
  readonly restartDelayMs: number;
  readonly hw: HardwareConfig;
}

/** The fields to change; the others keep their values. */
export interface ControllerConfigInit extends Partial<Omit<ControllerConfig, 'hw'>> {
  readonly hw?: Partial<HardwareConfig>;
}
