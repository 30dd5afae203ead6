import type { Bit } from '@canloom/codecs';
import type { Disturbance, Disturber } from '@canloom/core';
import type { LiveAttempt } from './live-attempt.js';
import type { Station } from './station.js';

export interface Force {
  readonly level: Bit;
  /** Default: all on the wire. */
  readonly seenBy?: string;
}

/** What faults are doing to the line, and so what each station sees of it. */
export class Interference {
  /** Of those that overlap, the last holds. */
  readonly forces: Force[] = [];
  readonly disconnected: string[] = [];
  readonly disturbers: Disturber[] = [];
  /** In force until their sender's next bit begins. */
  #active: { readonly sender: Station; readonly disturbance: Disturbance }[] = [];

  get isOnLine(): boolean {
    return this.forces.length + this.#active.length > 0;
  }

  isConnected(station: Station): boolean {
    return this.disconnected.length === 0 || !this.disconnected.includes(station.port.node);
  }

  /** Whether a fault may hit a frame that one of these stations has taken. */
  mayStrike(stations: readonly Station[], untilNs: number): boolean {
    for (const disturber of this.disturbers) {
      for (const { port, transmission } of stations) {
        if (transmission && disturber.mayStrike(port.node, transmission.frame, untilNs))
          return true;
      }
    }
    return false;
  }

  /** Call as each of a station's bits begins. */
  beginBit(station: Station): void {
    this.endBit(station);
    if (station.attempt?.offerBit()) this.#strike(station, station.attempt);
  }

  endBit(station: Station): void {
    if (this.#active.length > 0)
      this.#active = this.#active.filter(({ sender }) => sender !== station);
  }

  /** `driven` is the wired AND of the connected stations. Without a station, the level of the bus itself. */
  levelSeenBy(station: Station | undefined, driven: Bit): Bit {
    const connected = station === undefined || this.isConnected(station);
    const node = station?.port.node;
    const undisturbed = connected ? driven : station.level;
    let level = undisturbed;
    for (const { sender, disturbance } of this.#active) {
      const sharesWire = sender === station || (connected && this.isConnected(sender));
      if (!sharesWire || (disturbance.seenBy ?? node) !== node) continue;
      // Two faults that invert one bit must not cancel out.
      level = disturbance.level === 'inverted' ? ((undisturbed ^ 1) as Bit) : disturbance.level;
    }
    for (const force of this.forces) {
      if (force.seenBy === undefined ? connected : force.seenBy === node) level = force.level;
    }
    return level;
  }

  #strike(sender: Station, attempt: LiveAttempt): void {
    for (const disturber of this.disturbers) {
      const disturbance = attempt.planOf(disturber);
      if (disturbance?.bit !== attempt.position || !disturber.strikes(attempt, disturbance))
        continue;
      this.#active.push({ sender, disturbance });
    }
  }
}
