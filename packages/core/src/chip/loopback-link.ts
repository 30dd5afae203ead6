import { frameDurationNs, INTERMISSION_BITS } from '@canloom/codecs';
import type { Alarm } from '../clock/clock.js';
import type { EventHub } from '../events/event-hub.js';
import { BusFrame } from '../contracts/bus-frame.js';
import type { Link, LinkSettings, Port, Transmission } from '../contracts/transport.js';

const RECOVERY_BITS = 128 * 11;

/** The wire inside a core in loopback mode: frames take their real time, and reach no bus. */
export class LoopbackLink implements Link {
  readonly #port: Port;
  readonly #hub: EventHub;
  readonly #alarm: Alarm;
  #settings!: LinkSettings;
  #idleAtNs = 0;
  #current: { transmission: Transmission; busFrame: BusFrame } | undefined;

  constructor(port: Port, hub: EventHub) {
    this.#port = port;
    this.#hub = hub;
    this.#alarm = hub.createAlarm(() => this.#step(), { settlesNoPromise: true });
  }

  start(settings: LinkSettings): void {
    this.#settings = settings;
    this.#idleAtNs = 0;
    if (this.#port.busState !== 'bus-off') return;
    this.#alarm.set(this.#hub.time.nowNs + RECOVERY_BITS * settings.nominal.bitNs);
  }

  stop(): void {
    this.#alarm.cancel();
    this.#current = undefined;
  }

  wake(): void {
    if (this.#alarm.timeNs === Infinity) this.#alarm.setLate(this.#idleAtNs);
  }

  #step(): void {
    const { nominal, data, format } = this.#settings;
    const { nowNs } = this.#hub.time;
    if (this.#port.busState === 'bus-off') return this.#port.recovered();
    if (this.#current) {
      const { transmission, busFrame } = this.#current;
      this.#current = undefined;
      this.#idleAtNs = nowNs + INTERMISSION_BITS * nominal.bitNs;
      this.#port.sent(transmission, busFrame);
      this.#port.received(busFrame);
      if (this.#port.hasFrame) this.wake();
      return;
    }
    const transmission = this.#port.take();
    if (transmission === undefined) return;
    const busFrame = new BusFrame(transmission.frame);
    // Claimed here, so that no node counts it as traffic on the bus.
    busFrame.claim();
    this.#current = { transmission, busFrame };
    this.#alarm.set(nowNs + frameDurationNs(busFrame.wire(format), nominal.bitNs, data.bitNs));
  }
}
