import { frameDurationNs, INTERMISSION_BITS, measureFrame } from '@canloom/codecs';
import type { TransportContext } from '@canloom/core';
import type { ExternalBus, Outgoing } from './external-bus.js';

/** Frames go at most this far ahead of the bus. */
const LEAD_NS = 2e6;

export interface PacerLimits {
  /** How many frames the far end may hold. */
  readonly frames?: number;
  /** The part of the bus's time that is taken to be ours, up to 1. */
  readonly share?: number;
}

/** For a link that is faster than its bus, and whose far end has little room. */
export class Pacer {
  /** When the bus will have carried all that was taken. */
  busFreeAtNs = 0;
  /** With a limit of frames, when each of the latest will have been carried. */
  readonly #endsNs: number[] = [];

  constructor(
    private readonly bus: ExternalBus,
    private readonly context: TransportContext,
    private readonly limits: PacerLimits = {},
  ) {}

  /** Takes the waiting frames that may go now, `room` at most, and asks for a turn when the next may. */
  take(nominalBitNs: number, dataBitNs: number, room = Infinity): Outgoing[] {
    const { waiting } = this.bus;
    const { frames, share = 1 } = this.limits;
    const nowNs = this.context.wallNs();
    const most = Math.min(room, waiting.length);
    let count = 0;
    this.busFreeAtNs = Math.max(this.busFreeAtNs, nowNs);
    for (; count < most && this.#nextTurnNs() <= nowNs; count++) {
      const wire = measureFrame(waiting[count]!.frame);
      this.busFreeAtNs +=
        (frameDurationNs(wire, nominalBitNs, dataBitNs) + INTERMISSION_BITS * nominalBitNs) / share;
      if (frames !== undefined && this.#endsNs.push(this.busFreeAtNs) > frames)
        this.#endsNs.shift();
    }
    if (count < most) this.bus.transmitIn(this.#nextTurnNs() - nowNs);
    return waiting.splice(0, count);
  }

  #nextTurnNs(): number {
    const roomAtNs = this.#endsNs.length === this.limits.frames ? this.#endsNs[0]! : 0;
    return Math.max(this.busFreeAtNs - LEAD_NS, roomAtNs);
  }
}
