import type { Bit, Frame } from '@canloom/codecs';
import { BusFrame, sameValue } from '@canloom/core';
import { Interference } from './interference.js';
import type { LineRecorder } from './line-recorder.js';
import type { Passages, Station } from './station.js';

/** The wired AND between the stations, stepped from one bit boundary or sample point to the next. */
export class Line implements Passages {
  /** The running nodes, in the order they were attached. */
  stations: readonly Station[] = [];
  readonly interference = new Interference();
  #passage: BusFrame | undefined;

  constructor(readonly recorder: LineRecorder) {}

  get nextNs(): number {
    let nextNs = Infinity;
    for (const station of this.stations) nextNs = Math.min(nextNs, station.nextNs);
    return nextNs;
  }

  isQuiet(): boolean {
    const resting = this.stations.every((station) => station.isIdle || station.isBusOff);
    return resting && !this.interference.isOnLine;
  }

  begin(): void {
    this.#passage = undefined;
  }

  of(frame: Frame): BusFrame {
    if (!sameValue(this.#passage?.frame, frame)) this.#passage = new BusFrame(frame);
    return this.#passage!;
  }

  attemptBegins(nowNs: number): void {
    this.recorder.flush(nowNs);
  }

  frameSent(sender: Station, frame: Frame, nowNs: number): void {
    this.recorder.frameSent(sender, frame, this.stations, nowNs);
  }

  /** Returns whether any station began a bit. Senders go first, so a frame is sent and then received. */
  beginBits(nowNs: number): boolean {
    let any = false;
    for (let pass = 0; pass < 2; pass++) {
      for (const station of this.stations) {
        if (station.clock.nextBitAtNs !== nowNs || (pass === 0 && !station.isSender)) continue;
        station.beginBit(nowNs);
        this.interference.beginBit(station);
        any = true;
      }
    }
    return any;
  }

  /** For an idle station that has taken a frame. */
  beginSending(station: Station, nowNs: number): void {
    station.beginSending(nowNs);
    this.interference.beginBit(station);
  }

  /** Shows every station the level, and lets those sample it whose time has come. */
  settle(nowNs: number): void {
    // An early edge can end a station's bit on the spot, and what it drives next is part of the level.
    while (this.#show(nowNs) || this.beginBits(nowNs));
    for (const station of this.stations) {
      if (station.clock.sampleAtNs !== nowNs) continue;
      station.sample();
      if (station.isBusOff) this.interference.endBit(station);
    }
    // A station that has just gone bus-off lets go of the line.
    while (this.#show(nowNs));
  }

  /** Steps through time that has already passed, in which nothing was due to be reported. */
  catchUp(fromNs: number, nowNs: number): void {
    this.settle(fromNs);
    for (let timeNs = this.nextNs; timeNs < nowNs; timeNs = this.nextNs) {
      this.beginBits(timeNs);
      this.settle(timeNs);
    }
  }

  /** Returns whether that started a frame. */
  #show(nowNs: number): boolean {
    const { interference } = this;
    const level = this.#level();
    let isStarted = false;
    for (const station of this.stations) {
      if (!station.see(interference.levelSeenBy(station, level), nowNs)) continue;
      interference.beginBit(station);
      isStarted = true;
    }
    this.recorder.see(interference.levelSeenBy(undefined, level), nowNs);
    return isStarted;
  }

  #level(): Bit {
    for (const station of this.stations)
      if (station.level === 0 && this.interference.isConnected(station)) return 0;
    return 1;
  }
}
