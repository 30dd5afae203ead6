import type { ExternalBus, Outgoing } from '../external/external-bus.js';
import type { Adapter, SlcanOptions } from './adapter.js';

/** The transmit FIFO of a Lawicel. */
export const MOST_UNANSWERED = 8;
/** A full FIFO causes a refusal or two. This many, with nothing received between them, are bus-off. */
const REFUSALS_OF_BUS_OFF = 3;
const REFUSED = 'refused something, perhaps a frame: name its dialect to be told which';

type Answer = 'ok' | 'frame-ok' | 'refused';

export interface AnswersListener {
  warn(message: string): void;
  /** It refuses every frame. */
  stuck(): void;
  /** It was taken for one that never answers, and has answered something that was no frame. */
  woke(): void;
}

/** What an adapter's answers say of the frames that it was given. */
export class FrameAnswers {
  /** In order, where answers decide. */
  #unanswered: Outgoing[] = [];
  #areLate = false;
  #refusalsInARow = 0;
  #hasWoken = false;
  /** Since the channel was opened. */
  written = 0;
  #answered = 0;

  constructor(
    private readonly adapter: Adapter,
    private readonly bus: ExternalBus,
    private readonly options: SlcanOptions,
    private readonly listener: AnswersListener,
  ) {}

  /** Whether a frame is done only by its answer. The dialects that promise one are held to it. */
  get decide(): boolean {
    const { firmware, answers, isIdentified } = this.adapter;
    return firmware.answersFrames && (answers || !isIdentified);
  }

  /** How many more frames may be written now. */
  get room(): number {
    if (!this.decide) return Infinity;
    // Where a frame can go unanswered, the next one's answer would be taken for its.
    const { firmware, resets } = this.adapter;
    return (firmware.oneShot === true || resets ? 1 : MOST_UNANSWERED) - this.bus.inFlight.length;
  }

  expect(batch: readonly Outgoing[]): void {
    this.written += batch.length;
    if (this.decide) this.#unanswered.push(...batch);
  }

  /** A frame has been received, so the adapter is on the bus. */
  noteTraffic(): void {
    this.#refusalsInARow = 0;
  }

  /** An answer as it is read. The last ones come after the network has stopped, and are never accepted. */
  count(answer: Answer, isLast: boolean): void {
    this.#answered++;
    if (isLast && answer === 'refused' && !this.decide && this.written > 0) this.#warn(REFUSED);
  }

  accept(answer: Answer): void {
    const { adapter, bus } = this;
    const outgoing = this.#unanswered.shift();
    if (this.#unanswered.length === 0) this.#areLate = false;
    if (answer === 'refused' && this.written > 0) return this.#refused(outgoing);
    this.#refusalsInARow = 0;
    if (outgoing) return bus.complete(outgoing);
    if (answer === 'frame-ok' || adapter.isPeer) return;
    if (!adapter.answers && !adapter.isIdentified && !this.#hasWoken) {
      this.#hasWoken = true;
      this.listener.woke();
    } else if (answer === 'refused') {
      this.#warn('reports errors, though no frame was sent: check the bit rate and the wiring');
    }
  }

  /** The frames that end with the timeout, if not all. */
  timedOut(): Outgoing[] | undefined {
    const { firmware, answers } = this.adapter;
    if (firmware.oneShot && answers) {
      this.#warn('did not answer a frame, which most likely lost arbitration and was not repeated');
      this.#unanswered = [];
      return [...this.bus.inFlight];
    }
    // Late answers must not count for later frames. If a second timeout finds them still owed, they are lost.
    if (this.#areLate) this.#unanswered = [];
    this.#areLate = !this.#areLate;
    this.#warn(`does not answer as ${firmware.name} does: check the dialect and the baud rate`);
    return undefined;
  }

  /** When the channel closes. Gives the frames that are left without an answer. */
  end(): Outgoing[] {
    const missing = this.written - this.#answered;
    if (missing > 0 && this.adapter.answers && !this.decide) {
      this.#warn(
        `answers commands, but left ${missing} of ${this.written} frames unanswered, so they may be lost: name its dialect to have each frame checked`,
      );
    }
    this.written = this.#answered = this.#refusalsInARow = 0;
    this.#areLate = false;
    return this.#unanswered.splice(0);
  }

  #refused(outgoing: Outgoing | undefined): void {
    if (outgoing) this.bus.fail(outgoing, 'transport');
    else if (this.decide) return this.#warn('reports errors: check the bit rate and the wiring');
    else this.#warn(REFUSED);
    // A one-shot adapter refuses for errors on the bus, and leaves bus-off by itself.
    if (!this.adapter.firmware.oneShot && ++this.#refusalsInARow === REFUSALS_OF_BUS_OFF)
      this.listener.stuck();
  }

  #warn(what: string): void {
    this.listener.warn(`${this.options.address} ${what}`);
  }
}
