import { type Bit, type Frame, INTERMISSION_BITS } from '@canloom/codecs';
import type { BusError, BusFrame, LinkSettings, Port, Transmission } from '@canloom/core';
import { BitClock } from './bit-clock.js';
import { type FlagKind, FlagPhase } from './flag-phase.js';
import { FramePhase } from './frame-phase.js';
import { LiveAttempt } from './live-attempt.js';
import type { EchoShift } from './loop-delay.js';

const IDLE_BITS = 11;
const RECOVERY_SEQUENCES = 128;
const SUSPEND_BITS = 8;

type State =
  'bus-off' | 'joining' | 'recovering' | 'idle' | 'frame' | 'flag' | 'intermission' | 'suspended';

/** What a station tells the line that it is on. */
export interface Passages {
  /** The stations of a bus agree through these two that they saw the same frame. */
  begin(): void;
  of(frame: Frame): BusFrame;
  attemptBegins(nowNs: number): void;
  /** Before the port hears of it. */
  frameSent(sender: Station, frame: Frame, nowNs: number): void;
}

/**
 * The protocol engine of one running node. The bus calls `beginBit` and `sample` at the times of the
 * station's own bit clock, and `see` when the line may have changed. Errors, their flags and their
 * counts all follow from that.
 */
export class Station {
  /** What it drives. */
  level: Bit = 1;
  /** Taken from the port, and not yet reported on. */
  transmission: Transmission | undefined;
  /** It sent the current or the latest frame, and did not lose arbitration. */
  isSender = false;
  /** While it sends undisturbed, up to the end of the intermission. */
  attempt: LiveAttempt | undefined;
  readonly clock: BitClock;
  #state: State;
  /** Bits read in this state; for `joining` and `recovering`, recessive ones in a row. */
  #bits = 0;
  #idleSequences = 0;
  #frame: FramePhase | undefined;
  #flag: FlagPhase | undefined;
  /** A good frame is reported at the end of its last bit. */
  #goodFrame: Frame | undefined;
  #mayJoinAtSof = false;
  #seen: Bit = 1;

  constructor(
    readonly port: Port,
    readonly settings: LinkSettings,
    readonly echoShift: EchoShift,
    private readonly passages: Passages,
    nowNs: number,
  ) {
    this.#state = port.busState === 'bus-off' ? 'recovering' : 'joining';
    this.clock = new BitClock(settings.nominal, settings.ppm);
    this.clock.beginBit(nowNs);
  }

  get isIdle(): boolean {
    return this.#state === 'idle';
  }

  get isBusOff(): boolean {
    return this.#state === 'bus-off';
  }

  /** When it next needs the bus to step. */
  get nextNs(): number {
    return Math.min(this.clock.sampleAtNs, this.clock.nextBitAtNs);
  }

  /** From idle, with `transmission` set: drives SOF. */
  beginSending(nowNs: number): void {
    this.passages.attemptBegins(nowNs);
    this.#enterFrame();
    this.level = 0;
    this.clock.synchroniseHard(nowNs);
  }

  /** Takes over from the fast path at the end of a frame. */
  beginIntermission(nowNs: number): void {
    this.#enter('intermission');
    this.beginBit(nowNs);
  }

  /** Tells the port of a frame that ended well. */
  reportFrame(busFrame: BusFrame): void {
    const { transmission } = this;
    if (this.isSender) {
      this.transmission = undefined;
      return this.port.sent(transmission!, busFrame);
    }
    this.#reportLostArbitration();
    this.port.received(busFrame);
  }

  beginBit(nowNs: number): void {
    if (this.#goodFrame) {
      if (this.isSender) this.passages.frameSent(this, this.#goodFrame, nowNs);
      this.reportFrame(this.passages.of(this.#goodFrame));
    }
    this.#goodFrame = undefined;
    this.#endQuietState();
    if (this.#state === 'idle') return this.clock.stop();
    this.level = (this.#frame ?? this.#flag)?.level ?? 1;
    this.clock.beginBit(nowNs);
  }

  /** Returns whether an edge has made it start its own frame. */
  see(level: Bit, nowNs: number): boolean {
    const fell = level < this.#seen;
    this.#seen = level;
    if (!fell || this.#state === 'bus-off') return false;
    if (this.#awaitsSof()) return this.#seeSof(nowNs);
    if (this.#state === 'joining' || this.#state === 'recovering') {
      // The bits of a data phase may all fall between its sample points.
      this.#bits = 0;
      this.clock.synchroniseHard(nowNs);
    } else if (this.#frame?.awaitsHardEdge && this.clock.maySynchronise) {
      this.clock.synchroniseHard(nowNs);
    } else if (!(this.isSender && this.#frame?.atDataRate)) {
      this.clock.resynchronise(nowNs, this.level === 0);
    }
    return false;
  }

  /** Reads the level that it saw last. */
  sample(): void {
    const level = this.#seen;
    if (this.#frame) this.#sampleFrame(this.#frame, level);
    else if (this.#flag) this.#sampleFlag(this.#flag, level);
    else this.#sampleQuiet(level);
    if (this.attempt) this.attempt.position++;
    if (this.#state === 'bus-off') return this.clock.stop();
    this.clock.timing = this.#frame?.atDataRate ? this.settings.data : this.settings.nominal;
    this.clock.sampled(level === 1);
  }

  #seeSof(nowNs: number): boolean {
    // After the last sample point of a wait, the edge only ends that bit early.
    const wasWaiting = this.#state !== 'idle';
    this.#endQuietState();
    if (wasWaiting && this.#state === 'idle' && (this.transmission = this.port.take())) {
      this.beginSending(nowNs);
      return true;
    }
    this.#beginReceiving();
    this.clock.synchroniseHard(nowNs);
    return false;
  }

  #awaitsSof(): boolean {
    if (this.#state === 'intermission') return this.#bits >= INTERMISSION_BITS - 1;
    if (this.#state === 'joining') return this.#bits === IDLE_BITS;
    if (this.#state === 'recovering') return this.#idleSequences === RECOVERY_SEQUENCES;
    return this.#state === 'idle' || this.#state === 'suspended';
  }

  /** The states that are over after so many recessive bits end with the last of them. */
  #endQuietState(): void {
    const state = this.#state;
    if (state === 'intermission' && this.#bits === INTERMISSION_BITS) {
      this.#enter(this.#mustSuspend() ? 'suspended' : 'idle');
    } else if (state === 'suspended' && this.#bits === SUSPEND_BITS) {
      this.#enter('idle');
    } else if (state === 'joining' && this.#bits === IDLE_BITS) {
      this.#enter('idle');
    } else if (state === 'recovering' && this.#idleSequences === RECOVERY_SEQUENCES) {
      this.#enter('idle');
      this.port.recovered();
    }
  }

  #mustSuspend(): boolean {
    return this.isSender && this.port.busState === 'error-passive';
  }

  #sampleQuiet(level: Bit): void {
    if (level === 1) {
      if (++this.#bits < IDLE_BITS || this.#state !== 'recovering') return;
      this.#bits = 0;
      this.#idleSequences++;
    } else if (this.#awaitsSof()) {
      this.#beginReceiving();
      this.#sampleFrame(this.#frame!, level);
    } else if (this.#state === 'intermission') {
      this.#beginOverload();
    } else {
      this.#bits = 0;
    }
  }

  #beginReceiving(): void {
    // Another node's clock ran a little ahead; a frame that was waiting still takes part.
    this.#mayJoinAtSof = this.#state === 'intermission' && !this.#mustSuspend();
    this.#enterFrame();
  }

  #enterFrame(): void {
    this.#enter('frame');
    this.isSender = this.transmission !== undefined;
    const frame = this.transmission?.frame;
    this.attempt = frame && new LiveAttempt(this.port.node, frame, this.settings.format);
    this.#frame = new FramePhase(this.settings, this.echoShift, this.attempt);
  }

  #sampleFrame(frame: FramePhase, level: Bit): void {
    if (frame.position === 0 && !this.isSender) {
      // Too short for a start of frame.
      if (level === 1) return this.#enter('suspended', SUSPEND_BITS);
      if (this.#mayJoinAtSof && (this.transmission = this.port.take())) {
        this.#enterFrame();
        return this.#sampleFrame(this.#frame!, level);
      }
    }
    if (frame.position === 0) this.passages.begin();
    const step = frame.sample(level);
    this.isSender = frame.isSending;
    if (!this.isSender) this.attempt = undefined;
    if (step === 'more') return;
    if (step === 'acknowledged') return this.port.acknowledged?.();
    if (step === 'protocol-exception') return this.#waitOutFrame();
    if (step === 'arbitration-stuff') return this.#detect('stuff', 0);
    if (step !== 'complete' && step !== 'complete-then-overload') return this.#detect(step);
    this.#goodFrame = frame.frame;
    if (step === 'complete') this.#enter('intermission');
    else this.#beginOverload();
  }

  #sampleFlag(flag: FlagPhase, level: Bit): void {
    const step = flag.sample(level);
    if (step === 'complete') this.#enter('intermission');
    else if (step === 'overload') this.#beginOverload();
    else if (step === 'bit') this.#detect('bit', 8);
    else if (step === 'form') this.#detect('form');
    else if (step === 'penalty') this.#reportError('dominant', 8);
  }

  #detect(kind: BusError['kind'], step: BusError['step'] = this.isSender ? 8 : 1): void {
    // The error that makes a node passive is still flagged actively.
    const passive = this.port.busState === 'error-passive';
    const excused = passive && kind === 'ack';
    this.#beginFlag(passive ? 'passive-error' : 'active-error', excused);
    this.#reportError(kind, excused ? 0 : step);
  }

  #waitOutFrame(): void {
    this.#enter('joining');
    this.#reportLostArbitration();
    this.port.protocolException?.();
  }

  #beginOverload(): void {
    this.#beginFlag('overload', false);
    this.port.overload();
  }

  #beginFlag(kind: FlagKind, excused: boolean): void {
    // A listen-only node cannot flag, so it waits for the bus to be idle.
    if (this.settings.listenOnly) return this.#enter('joining');
    this.#enter('flag');
    this.#flag = new FlagPhase(kind, this.isSender, excused);
  }

  #reportError(kind: BusError['kind'], step: BusError['step']): void {
    if (!this.isSender) this.#reportLostArbitration();
    const { transmission } = this;
    this.transmission = undefined;
    this.port.busError({ kind, role: this.isSender ? 'sender' : 'receiver', step }, transmission);
    if (this.port.busState !== 'bus-off') return;
    this.#enter('bus-off');
    this.level = 1;
  }

  /** Only when the winner's frame has ended, which is all that the fast path steps to. */
  #reportLostArbitration(): void {
    const { transmission } = this;
    if (transmission === undefined) return;
    this.transmission = undefined;
    this.port.lostArbitration(transmission);
  }

  #enter(state: State, bits = 0): void {
    if (state !== 'intermission') this.attempt = undefined;
    this.#state = state;
    this.#bits = bits;
    this.#frame = undefined;
    this.#flag = undefined;
  }
}
