import type { Bit } from '@canloom/codecs';
import type { CanEvent } from '@canloom/core';

export type Draw = (timeNs: number, level: Bit) => void;

/** Draws one simulated bus from its events. */
export interface SimulatedLine {
  /** Set if it draws a frame only once that has ended. */
  readonly slowestBitNs?: number;
  add(event: CanEvent): void;
  /** Draws what it has held back before this time. */
  moveTo?(timeNs: number): void;
}
