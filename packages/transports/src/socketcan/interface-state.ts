import { readFileSync } from 'node:fs';
import { type KernelError, readErrorFrame } from '@canloom/codecs';
import { busStateOf, type BusStatus } from '@canloom/core';
import type { ExternalBus } from '../external/external-bus.js';

const HEALTHY: BusStatus = { tec: 0, rec: 0, state: 'error-active' };

/** Turns error frames into what the cores know of errors. All local nodes share the one real controller. */
export class InterfaceState {
  #busOff: BusStatus | undefined;
  /** Since bus-off, the carrier has been seen to be off. */
  #lostCarrier = false;
  #carrierUpsAtBusOff: string | undefined;

  constructor(
    private readonly bus: ExternalBus,
    private readonly name: string,
  ) {}

  get isBusOff(): boolean {
    return this.#busOff !== undefined;
  }

  onErrorFrame(frame: KernelError): void {
    const { error, overload, overrun, counters } = readErrorFrame(frame);
    for (const port of this.bus.running.keys()) {
      if (error)
        port.busError({ kind: error.kind, role: error.sending ? 'sender' : 'receiver', step: 0 });
      if (overload) port.overload();
      if (overrun) port.dropped(1, 'overrun');
    }
    if (counters) this.#report({ ...counters, state: busStateOf(counters.tec, counters.rec) });
  }

  /** A frame shows that the interface is on the bus again, should the news of that have been missed. */
  onFrame(): void {
    if (this.#busOff) this.reset();
  }

  /** In bus-off. Not every driver tells of a restart, and not every one drops the carrier. */
  onCarrier(isOn: boolean): void {
    if (!isOn) this.#lostCarrier = true;
    else if (this.#lostCarrier || this.#carrierUps() !== this.#carrierUpsAtBusOff) this.reset();
  }

  reset(): void {
    this.#report(HEALTHY);
  }

  /** For a node that has just started: whether it is bus-off is not up to it. */
  inform(): void {
    for (const port of this.bus.running.keys()) {
      if (this.#busOff || port.busState === 'bus-off') port.busStatus(this.#busOff ?? HEALTHY);
    }
  }

  #report(status: BusStatus): void {
    this.#busOff = status.state === 'bus-off' ? status : undefined;
    this.#lostCarrier = false;
    if (this.#busOff) this.#carrierUpsAtBusOff = this.#carrierUps();
    for (const port of this.bus.running.keys()) port.busStatus(status);
    // The cores have given their frames up, and the kernel will confirm none of them.
    if (this.#busOff) this.bus.failAll('transport');
  }

  /** Shows a restart that came and went between two looks. */
  #carrierUps(): string | undefined {
    try {
      return readFileSync(`/sys/class/net/${this.name}/carrier_up_count`, 'latin1');
    } catch {
      return undefined;
    }
  }
}
