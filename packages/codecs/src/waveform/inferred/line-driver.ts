import type { Bit } from '../../wire/format.js';
import { FLAG_BITS, type PhaseTimes, type TimedBit, type WireTiming } from '../timed-bits.js';

export interface NodeTiming extends WireTiming {
  /** `jumpNs` is the most that one resynchronisation may move a bit. */
  readonly nominal: PhaseTimes & { readonly jumpNs: number };
  readonly listenOnly: boolean;
  readonly selfAck: boolean;
  readonly checksAck: boolean;
}

/** What one node puts on the line: the rest of an attempt, or of a flag. */
export class LineDriver {
  /** Unset while it is disabled. */
  settings: NodeTiming | undefined;
  isBusOff = false;
  /** Counts, because faults may overlap. */
  disconnections = 0;
  /** When it last started or flagged. It is out of any frame that began before. */
  readyAtNs = 0;
  /** When it last saw something else than the others. */
  misledAtNs = -1;
  sofNs = 0;
  level: Bit = 1;
  /** When it reads back the recessive bit that it is sending. */
  checkAtNs = Infinity;
  /** It read a recessive bit and is about to flag, so a falling edge brings the flag forward. */
  mayResync = false;
  #bits: readonly TimedBit[] = [];
  #next = 0;

  constructor(readonly name: string) {}

  get isConnected(): boolean {
    return this.disconnections === 0;
  }

  get nextBitNs(): number {
    return this.#bits[this.#next]?.startNs ?? Infinity;
  }

  /** If its next bit is the ACK slot: that, and the delimiter. */
  get comingAck(): readonly TimedBit[] | undefined {
    return this.#bits[this.#next]?.isAck ? this.#bits.slice(this.#next, this.#next + 2) : undefined;
  }

  /** Whether it has followed the frame that began at this time, and may answer it. */
  acknowledges(sofNs: number): boolean {
    const mayDrive = this.settings?.listenOnly === false && !this.isBusOff && this.isConnected;
    return mayDrive && Math.max(this.readyAtNs, this.misledAtNs) <= sofNs;
  }

  endOfBitAt(timeNs: number): number {
    return this.#bits.find(({ startNs }) => startNs > timeNs)?.startNs ?? timeNs;
  }

  beginBit(): TimedBit {
    const bit = this.#bits[this.#next++]!;
    this.level = bit.level;
    this.mayResync = false;
    this.checkAtNs = bit.level === 1 && !bit.isAck ? bit.sampleNs : Infinity;
    return bit;
  }

  /** Its level stays until the first of these bits. */
  drive(bits: readonly TimedBit[]): void {
    this.#bits = bits;
    this.#next = 0;
    this.checkAtNs = Infinity;
    this.mayResync = false;
  }

  /** For an error that it found at this sample point. Returns when the flag begins. */
  flag(sampleNs: number, level: Bit): number {
    const { nominal } = this.settings!;
    const startNs = sampleNs + nominal.bitNs - nominal.sampleNs;
    const unchecked = { sampleNs: Infinity, isAck: false };
    this.drive([
      { ...unchecked, level, startNs },
      { ...unchecked, level: 1, startNs: startNs + FLAG_BITS * nominal.bitNs },
    ]);
    this.readyAtNs = startNs;
    return startNs;
  }

  resynchronise(edgeNs: number): void {
    const shiftNs = Math.min(this.nextBitNs - edgeNs, this.settings!.nominal.jumpNs);
    this.drive(this.#bits.map((bit) => ({ ...bit, startNs: bit.startNs - shiftNs })));
  }

  release(): void {
    this.drive([]);
    this.level = 1;
  }
}
