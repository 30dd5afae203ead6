import type { ClockHost, ClockKind } from '../clock/clock.js';
import type { LogSink } from '../contracts/log-store.js';
import type { Tape } from '../events/tape.js';
import type { Device } from '../node/device.js';
import { liveNetworkState } from '../node/live-state.js';
import type { LogEncoder } from './log-encoder.js';

const BLOCK_SPAN_NS = 100e6;
/** What a kill may lose is wall time, so in virtual time a block may span this share of the log before it. */
const VIRTUAL_SPAN_SHARE = 1 / 5;
/** Half of the 100 ms that a killed recorder may lose, because timers fire late. */
const FLUSH_DELAY_MS = 50;
/** Of network time, between looks at the wall. */
const LOOK_EVERY_NS = 10e6;
/** At whether the block is full. So many of the largest events still fit in it. */
const ROWS_BETWEEN_LOOKS = 16;

/** Writes a network's events as they happen, after a header that the sink provides. */
export class Recorder {
  #blockEndNs = BLOCK_SPAN_NS;
  #timeNs = 0;
  /** When the oldest event that is not yet written came, by the wall. */
  #waitingSinceNs = 0;
  #nextLookNs = 0;
  #cancelFlush: (() => void) | undefined;
  #failed = false;

  /** The first failure of the sink goes to `onFailure`, and ends the recording. */
  constructor(
    private readonly encoder: LogEncoder,
    private readonly sink: LogSink,
    private readonly clock: ClockKind,
    private readonly host: ClockHost,
    private readonly devices: readonly Device[],
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** Takes the events of one operation. */
  readonly record = ({ pool, size }: Tape): void => {
    if (this.#failed) return;
    const { encoder } = this;
    for (let place = 0; place < size; place++) {
      if (place % ROWS_BETWEEN_LOOKS === 0 && encoder.isFull) this.flush();
      encoder.addRow(pool[place]!);
    }
    const { seq, time: timeNs } = pool[size - 1]!;
    this.#timeNs = timeNs;

    if (encoder.isCheckpointDue) {
      this.#write(encoder.takeCheckpoint(liveNetworkState(this.devices, seq, timeNs)));
    } else if (this.#cancelFlush === undefined) {
      this.#cancelFlush = this.host.setTimer(() => this.flush(), FLUSH_DELAY_MS);
      this.#waitingSinceNs = this.host.wallNs();
    } else if (timeNs >= this.#blockEndNs || this.#isOverdue(timeNs)) this.flush();
    this.sink.pace?.();
  };

  flush(): void {
    this.#write(this.encoder.takeBlock());
  }

  /** Resolves when the sink has closed, or failed. */
  async close(endNs: number, idle: boolean): Promise<void> {
    this.#write(this.encoder.finish(endNs, idle));
    try {
      await this.sink.close();
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Slow handlers in virtual time keep the timer from firing. */
  #isOverdue(timeNs: number): boolean {
    if (timeNs < this.#nextLookNs) return false;
    this.#nextLookNs = timeNs + LOOK_EVERY_NS;
    return this.host.wallNs() - this.#waitingSinceNs >= FLUSH_DELAY_MS * 1e6;
  }

  #write(bytes: Uint8Array): void {
    this.#blockEndNs =
      this.#timeNs +
      Math.max(this.clock === 'virtual' ? VIRTUAL_SPAN_SHARE * this.#timeNs : 0, BLOCK_SPAN_NS);
    this.#cancelFlush?.();
    this.#cancelFlush = undefined;
    try {
      if (!this.#failed && bytes.length > 0) this.sink.write(bytes);
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    if (!this.#failed) this.onFailure(error);
    this.#failed = true;
  }
}
