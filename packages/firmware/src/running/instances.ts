import { type Controller, Register } from '@canloom/core';

/** One of the chip's two controllers. */
export class Instance {
  /** Firmware has called `can_init`, and so does not drive the core itself. */
  hasDriver = false;
  /** By their ids. */
  readonly subscriptions = new Set<number>();
  #heldMask: number | undefined;

  constructor(readonly controller: Controller) {}

  /** The driver's interrupt runs on the firmware's processor too. While it is held, frames fill the descriptors, and then are lost. */
  hold(isHeld: boolean): void {
    const mask = this.#heldMask;
    if (!this.hasDriver || isHeld === (mask !== undefined)) return;
    const { core } = this.controller;
    this.#heldMask = isHeld ? core.peekRegister(Register.INTERRUPT_MASK0) : undefined;
    core.writeRegister(Register.INTERRUPT_MASK0, mask ?? 0);
  }
}
