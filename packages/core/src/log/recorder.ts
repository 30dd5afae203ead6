import type { ClockHost } from '../clock/clock.js';
import type { LogSink } from '../contracts/log-store.js';
import type { Envelope } from '../events/audience.js';
import type { LogEncoder } from './log-encoder.js';

const BLOCK_BYTES = 128 * 1024;
const BLOCK_SPAN_NS = 100e6;
/** Half of the 100 ms that a killed recorder may lose, because timers fire late. */
const FLUSH_DELAY_MS = 50;

/** Writes a network's events as they happen, after a header that the sink provides. */
export class Recorder {
  #blockStartNs = 0;
  #cancelFlush: (() => void) | undefined;
  #failed = false;

  /** The first failure of the sink goes to `onFailure`, and ends the recording. */
  constructor(
    private readonly encoder: LogEncoder,
    private readonly sink: LogSink,
    private readonly host: ClockHost,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  readonly record = (envelopes: readonly Envelope[]): void => {
    if (this.#failed) return;
    const { encoder } = this;
    const timeNs = envelopes[0]!.event.time;
    if (encoder.pendingBytes === 0) this.#blockStartNs = timeNs;
    for (const { event, bit, seq, audience } of envelopes) {
      if (encoder.pendingBytes >= BLOCK_BYTES) this.flush();
      encoder.add(event, bit, seq, audience.node);
    }
    if (timeNs - this.#blockStartNs >= BLOCK_SPAN_NS) this.flush();
    else this.#cancelFlush ??= this.host.setTimer(() => this.flush(), FLUSH_DELAY_MS);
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

  #write(bytes: Uint8Array): void {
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
