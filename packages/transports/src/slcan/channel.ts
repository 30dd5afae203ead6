import type { Phase } from '@canloom/codecs';
import type { LinkSettings } from '@canloom/core';
import { transportError } from '../external/settings.js';
import type { Firmware, Rates } from './dialects.js';

/** So that 83.3k is 83,333 bit/s. */
const RATE_TOLERANCE = 0.002;
const ABOUT_S7 =
  "its command S7 means 800 kbit/s to a Lawicel, 750 kbit/s to a CANable 1, 800 to Elmue's firmware, 1,429 to a stock CANable 2 and either to a WeAct, so it needs ?dialect=lawicel or canable, and an adapter that matches";

/** How an adapter is on the bus. */
export interface Channel {
  readonly nominalBitNs: number;
  readonly dataBitNs: number;
  readonly listenOnly: boolean;
  readonly timestamps: boolean;
}

/** The adapter listens only if all of its nodes do, and has the rates of the first. */
export function channelFor(nodes: readonly LinkSettings[], timestamps: boolean): Channel {
  const { nominal, data } = nodes[0]!;
  return {
    nominalBitNs: nominal.bitNs,
    dataBitNs: data.bitNs,
    listenOnly: nodes.every((node) => node.listenOnly),
    timestamps,
  };
}

/** What configures a closed adapter, and what then opens it. Throws for what the firmware cannot do. */
export function commandsFor(
  firmware: Firmware,
  channel: Channel,
): Record<'settings' | 'open', readonly string[]> {
  const open = channel.listenOnly ? firmware.openListenOnly : firmware.open;
  if (typeof open === 'string')
    throw transportError(`listen-only is refused for ${firmware.name}: ${open}`);
  const { rates, dataRates = {}, timestampsOn } = firmware;
  if (channel.timestamps && timestampsOn === undefined) {
    throw transportError(
      'only the lawicel dialect of slcan can be asked for timestamps; those that come unasked are used',
    );
  }
  const settings = [findRate(firmware, 'nominal', rates, channel.nominalBitNs)];
  if (Object.keys(dataRates).length > 0)
    settings.push(findRate(firmware, 'data', dataRates, channel.dataBitNs));
  if (channel.timestamps) settings.push(timestampsOn!);
  return { settings, open };
}

function findRate({ name }: Firmware, phase: Phase, rates: Rates, bitNs: number): string {
  // The core's clock makes 3 Mbit/s only to within 0.5 %.
  const tolerance = phase === 'data' ? 3 * RATE_TOLERANCE : RATE_TOLERANCE;
  const fits = (rate: number): boolean => Math.abs((rate * bitNs) / 1e9 - 1) <= tolerance;
  const offered = Object.keys(rates).map(Number);
  const found = offered.find(fits);
  if (found !== undefined) return rates[found]!;
  const s7 = phase === 'nominal' ? [750_000, 800_000].find(fits) : undefined;
  const asked = s7 ?? Number((1e9 / bitNs).toPrecision(3));
  const reason = s7 === undefined ? `it has ${offered.join(', ')}` : ABOUT_S7;
  throw transportError(`${name} has no ${phase} bit rate of ${asked}: ${reason}`);
}
