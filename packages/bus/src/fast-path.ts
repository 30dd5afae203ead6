import { arbitrationKey, type Frame, isPlainlyAcknowledged } from '@canloom/codecs';
import type { LinkSettings, PhaseTiming } from '@canloom/core';
import type { Line } from './line.js';
import type { Station } from './station.js';

/** The frames that all of a bus's stations would read alike. Each level includes those before it. */
const Agreement = { None: 0, Classic: 1, Fd: 2, RateSwitch: 3 } as const;

/**
 * Decides whether a frame's outcome is certain, so that it can pass in one step with its length and
 * CRC from tables. A property test holds the result equal to that of stepping every bit.
 */
export class FastPath {
  /** The stations that are not bus-off. */
  readonly stations: readonly Station[];
  /** Those of them that are on the wire. */
  readonly connected: readonly Station[];
  readonly #agreement: number;
  readonly #acknowledgers: number;
  readonly #running: readonly LinkSettings[];
  /** Those whose REC will go down in an ACK slot. Only a stepped frame changes a REC. */
  readonly #withRec: readonly Station[];

  constructor({ stations, interference }: Line) {
    this.stations = stations.filter((station) => !station.isBusOff);
    this.connected = this.stations.filter((station) => interference.isConnected(station));
    const first = this.connected[0]?.settings;
    this.#agreement = Math.min(...this.connected.map((station) => agreementOf(station, first!)));
    this.#acknowledgers = this.connected.filter(({ settings }) => !settings.listenOnly).length;
    this.#running = stations.map(({ settings }) => settings);
    this.#withRec = this.connected.filter(({ port }) => port.rec);
  }

  /** Among the stations with a transmission; undefined if only the bits can tell what happens. */
  findWinner(): Station | undefined {
    let winner: Station | undefined;
    let lowestKey = Infinity;
    let tied = false;
    for (const station of this.stations) {
      if (station.transmission === undefined) continue;
      if (this.connected.length < this.stations.length && !this.connected.includes(station))
        return undefined;
      const key = arbitrationKey(station.transmission.frame);
      tied = key === lowestKey || (tied && key > lowestKey);
      if (key >= lowestKey) continue;
      winner = station;
      lowestKey = key;
    }
    return winner !== undefined && !tied && this.#isCertain(winner) ? winner : undefined;
  }

  #isCertain(sender: Station): boolean {
    const { port, settings, transmission } = sender;
    const withRec = this.#withRec;
    if (withRec.length > (withRec[0] === sender ? 1 : 0)) return false;
    const hasAck = this.#acknowledgers > 1 || settings.selfAck;
    const acknowledged =
      hasAck || !(settings.checksAck || isPlainlyAcknowledged(settings, this.#running));
    // A passive sender is suspended afterwards, while the others are idle.
    const active = port.busState === 'error-active';
    return acknowledged && active && this.#agreement >= agreementNeeded(transmission!.frame);
  }
}

function agreementNeeded(frame: Frame): number {
  if (!frame.fd) return Agreement.Classic;
  return frame.brs ? Agreement.RateSwitch : Agreement.Fd;
}

function agreementOf({ settings: a, echoShift }: Station, b: LinkSettings): number {
  if (a.nominal.bitNs !== b.nominal.bitNs || a.ppm || echoShift.nominal !== 0)
    return Agreement.None;
  if (!a.fd || a.format !== b.format) return Agreement.Classic;
  const sameSwitch = sameTiming(a.nominal, b.nominal) && sameTiming(a.data, b.data);
  return sameSwitch && echoShift.data === 0 ? Agreement.RateSwitch : Agreement.Fd;
}

function sameTiming(a: PhaseTiming, b: PhaseTiming): boolean {
  return a.bitNs === b.bitNs && a.sampleNs === b.sampleNs;
}
