import type { Frame } from '@canloom/codecs';
import { type Controller, type Engine, Fifo, type Port, type SendError } from '@canloom/core';
import type { Subscription } from 'rxjs';

/** Enough to keep the descriptors full. The rest of a client's frames stay unread. */
const MOST_PENDING = 32;
/** A controller takes part after 11 recessive bits. */
const JOINING_BITS = 12;

/** The node that stands for one client, from its start to its stop. */
export class ClientNode {
  readonly #controller: Controller;
  readonly #port: Port;
  readonly #startNs: number;
  readonly #pending = new Fifo<Promise<void>>();
  #receiving: Subscription | undefined;

  /** `onDone` is told the end of each frame, with the error if it was not sent. */
  constructor(
    readonly name: string,
    engine: Engine,
    private readonly onDone: (error?: SendError) => void,
  ) {
    const { controller, device } = engine.nodes.get(name)!;
    this.#controller = controller;
    this.#port = device.port;
    this.#startNs = controller.clock.nowNs;
    controller.init();
    controller.enable();
  }

  get bus(): string {
    return this.#controller.bus;
  }

  /** Resolves when it will hear every frame that starts from then on. */
  joined(): Promise<void> {
    const { clock, config } = this.#controller;
    return clock.sleep(Math.ceil((JOINING_BITS * 1e9) / config.classicBitrate));
  }

  /** Gives the frames of the other nodes, each with the network time of its end on the wire. */
  listen(onFrame: (frame: Frame, timeNs: number) => void): void {
    const tickNs = this.#controller.config.timestampResolutionNs;
    this.#receiving ??= this.#controller.received$.subscribe(({ frame, timestamp }) =>
      onFrame(frame, this.#startNs + timestamp * tickNs),
    );
  }

  stopListening(): void {
    this.#receiving?.unsubscribe();
    this.#receiving = undefined;
  }

  /** Resolves when there is room for the next. */
  async send(frame: Frame): Promise<void> {
    this.#pending.push(this.#controller.send(frame).then(() => this.onDone(), this.onDone));
    if (this.#pending.size > MOST_PENDING) await this.#pending.shift();
  }

  async drain(): Promise<void> {
    while (this.#pending.size > 0) await this.#pending.shift();
  }

  /** Makes an event of a message that was refused, and counts it as lost. */
  noteRefusal(): void {
    this.#port.dropped(1, 'garbled');
  }

  /** Its pending frames end as `Aborted`. */
  stop(): void {
    this.stopListening();
    this.#controller.deinit();
  }
}
