import { CYCLE_NS, type FdFormat, type WireTiming } from '@canloom/codecs';
import type { LinkSettings, PhaseTiming } from '../contracts/transport.js';
import type { NodeHardware } from '../terms/hardware.js';
import {
  Control,
  FD_TIMING_OFFSET,
  Features,
  Operational,
  Register,
  type RegisterName,
} from '../terms/registers.js';
import { RegisterFile } from './register-file.js';

/** What the registers say about the wire; undefined if their nominal timing makes no bit. */
export function readLinkSettings(
  registers: RegisterFile,
  { fd, protocolException, ppm }: NodeHardware,
): LinkSettings | undefined {
  const nominal = readTiming(registers, 0);
  if (nominal === undefined) return undefined;
  return {
    nominal,
    data: readTiming(registers, FD_TIMING_OFFSET) ?? nominal,
    fd,
    format: readFormat(registers),
    listenOnly: registers.has(Register.OPERATIONAL, Operational.ListenOnly),
    selfAck: registers.has(Register.OPERATIONAL, Operational.SelfAck),
    checksAck: !registers.has(Register.FEATURES, Features.DisableAckCheck),
    secondarySampleNs: registers.get(Register.SSP_DELAY) * CYCLE_NS,
    oneShot: registers.get(Register.ALLOWED_RETRANSMITS) === 0,
    watchdogNs: watchdogLimitNs(registers),
    ...(protocolException && { protocolException }),
    ...(ppm !== undefined && { ppm }),
  };
}

/** The same from a state's registers, in the network's time. */
export function wireTimingOf(
  values: Readonly<Partial<Record<RegisterName, number>>>,
  ppm = 0,
): WireTiming | undefined {
  const registers = new RegisterFile();
  for (const [name, value] of Object.entries(values))
    registers.set(Register[name as RegisterName], value);
  const settings = readLinkSettings(registers, { fd: true, interruptLatencyNs: 0 });
  const stretched = ({ bitNs, sampleNs }: PhaseTiming): WireTiming['data'] => ({
    bitNs: bitNs * (1 - ppm / 1e6),
    sampleNs: sampleNs * (1 - ppm / 1e6),
  });
  return (
    settings && {
      nominal: stretched(settings.nominal),
      data: stretched(settings.data),
      format: settings.format,
    }
  );
}

export function watchdogLimitNs(registers: RegisterFile): number {
  const limitUs = registers.get(Register.WATCHDOG_LIMIT);
  const off = limitUs === 0 || registers.has(Register.OPERATIONAL, Operational.TimeoutOff);
  return off ? Infinity : limitUs * 1000;
}

function readTiming(registers: RegisterFile, phaseOffset: number): PhaseTiming | undefined {
  const bitNs = registers.get(Register.CLASSIC_BAUD + phaseOffset) * CYCLE_NS;
  const sampleNs = registers.get(Register.CLASSIC_END_PHASE1 + phaseOffset) * CYCLE_NS;
  const jumpNs = registers.get(Register.CLASSIC_JUMP + phaseOffset) * CYCLE_NS;
  return sampleNs > 0 && sampleNs < bitNs ? { bitNs, sampleNs, jumpNs } : undefined;
}

function readFormat(registers: RegisterFile): FdFormat {
  if (!registers.has(Register.CONTROL, Control.IsoFd)) return 'pre-iso';
  return registers.has(Register.FEATURES, Features.DisableStuffCount) ? 'iso-without-count' : 'iso';
}
