import { type BitTiming, computeBitTiming } from '@canloom/codecs';
import type { ControllerConfig } from '../terms/controller-config.js';
import { Control, FD_TIMING_OFFSET, Features, Operational, Register } from '../terms/registers.js';
import type { Hardware, RegisterAccess } from './hardware.js';

/** What both of the vendor's drivers write; its scale is unknown. */
const TUR_INCREMENT = 0x8000;

/** Resets the core and tells it where the driver buffer's parts are. */
export function programReset({ registers, layout, address }: Hardware): void {
  registers.write(Register.CONTROL, Control.SoftReset | Control.DmaReset);
  registers.write(Register.CONTROL, 0);
  registers.write(Register.R_BASE_ADDR, address);
  registers.write(Register.R_ECC_ADDR, address + layout.checkBytes);
  registers.write(Register.W_BASE_ADDR, address + layout.rxStart);
  registers.write(Register.W_ECC_ADDR, address + layout.checkBytes + layout.rxStart / 4);
  registers.write(Register.FILTER_BASE, address + layout.filterTable);
  registers.write(Register.TUR_INCREMENT, TUR_INCREMENT);
  registers.write(Register.SELF_ADDRESS, 0);
}

export function programFeatures(registers: RegisterAccess, config: ControllerConfig): void {
  const { hw } = config;
  registers.write(
    Register.CONTROL,
    (registers.read(Register.CONTROL) & Control.AcceptAll) |
      (config.eccEnabled ? 0 : Control.EccOff) |
      (hw.isoFdEnabled ? Control.IsoFd : 0),
  );
  registers.write(
    Register.OPERATIONAL,
    (hw.watchdogTimeoutUs === 0 ? Operational.TimeoutOff : 0) |
      (hw.selfAckEnabled ? Operational.SelfAck : 0) |
      (hw.mode === 'loopback' ? Operational.Loopback : 0) |
      (hw.mode === 'listen-only' ? Operational.ListenOnly : 0),
  );
  registers.write(
    Register.FEATURES,
    (hw.fdDisableSbc ? Features.DisableStuffCount : 0) |
      (hw.disableAckCheck ? Features.DisableAckCheck : 0),
  );
  registers.write(Register.WATCHDOG_LIMIT, hw.watchdogTimeoutUs);
  registers.write(Register.ALLOWED_RETRANSMITS, hw.maxRetransmissions);
  registers.write(Register.SSP_DELAY, hw.sspDelay);
  registers.write(Register.TIMESTAMP_RESOLUTION, config.timestampResolutionNs);
  registers.write(Register.RESTART_DELAY, config.restartDelayMs);
}

export function programTiming(registers: RegisterAccess, config: ControllerConfig): void {
  const nominal = computeBitTiming('nominal', config.classicBitrate, config.classicSamplePoint);
  const data = computeBitTiming('data', config.fdBitrate, config.fdSamplePoint);
  writePhase(registers, 0, nominal);
  writePhase(registers, FD_TIMING_OFFSET, data);
}

function writePhase(registers: RegisterAccess, phaseOffset: number, timing: BitTiming): void {
  registers.write(Register.CLASSIC_BAUD + phaseOffset, timing.baud);
  registers.write(Register.CLASSIC_JUMP + phaseOffset, timing.jump);
  registers.write(Register.CLASSIC_END_SYNC + phaseOffset, timing.endSync);
  registers.write(Register.CLASSIC_END_PROP + phaseOffset, timing.endProp);
  registers.write(Register.CLASSIC_END_PHASE1 + phaseOffset, timing.endPhase1);
}
