import { type FdFormat, type Frame, measureFrame, type WireMeasure } from '@canloom/codecs';

/**
 * One passage of a frame over a bus. A transport makes one for each passage and gives that same
 * object to every port that sent or received it, which is how the passage is counted once.
 */
export class BusFrame {
  #claimed = false;
  #wire: WireMeasure | undefined;
  #format: FdFormat | undefined;

  /** `stampNs` is the network time at which it was on the wire, if that was before now. */
  constructor(
    readonly frame: Frame,
    private readonly stampNs?: number,
  ) {}

  wireTime(nowNs: number): number {
    return this.stampNs === undefined
      ? nowNs
      : Math.max(0, Math.min(Math.round(this.stampNs), nowNs));
  }

  /** Its length and CRC, computed once for all who ask. */
  wire(format: FdFormat): WireMeasure {
    if (format !== this.#format) this.#wire = measureFrame(this.frame, format);
    this.#format = format;
    return this.#wire!;
  }

  /** True for the first caller only. */
  claim(): boolean {
    const first = !this.#claimed;
    this.#claimed = true;
    return first;
  }
}
