import { quote } from '@canloom/codecs';
import {
  type BusSetup,
  DEFAULT_CONFIG,
  type Registry,
  type TransportContext,
  type TransportKind,
} from '@canloom/core';
import { checkOptions, keyError } from '@canloom/core/config';
import { busNames } from '../config/check.js';
import type { CheckedConfig } from '../config/schema.js';
import { splitTransport } from '../config/split-transport.js';

export interface BusPlan {
  readonly setup: BusSetup;
  readonly given: TransportContext['given'];
  readonly kind: TransportKind;
  readonly options: unknown;
}

export function planBuses(config: CheckedConfig, registry: Registry): BusPlan[] {
  const plans: BusPlan[] = [];
  for (const name of busNames(config)) {
    const bus = config.buses?.[name] ?? {};
    const key = bus.transport === undefined ? ['transport'] : ['buses', name, 'transport'];
    const { type, ...options } = splitTransport(bus.transport ?? config.transport ?? 'memory');
    const kind = registry.transports.get(type);
    if (kind === undefined) {
      const known = [...registry.transports.keys()].join(', ');
      throw keyError(
        key,
        `no transport is named ${quote(type)}: it must be one of ${known}, or come from a plugin${hintFor(type)}`,
      );
    }
    if (config.clock === 'virtual' && kind.virtualTime !== true) {
      throw keyError(['clock'], `must be real: the ${type} transport cannot run in virtual time`);
    }
    const given = {
      bitrate: bus.bitrate ?? config.bitrate,
      dataBitrate: bus.dataBitrate ?? config.dataBitrate,
    };
    const { bitrate = DEFAULT_CONFIG.classicBitrate, dataBitrate = DEFAULT_CONFIG.fdBitrate } =
      given;
    const setup = { name, transport: type, bitrate, dataBitrate };
    plans.push({ setup, given, kind, options: checkOptions(kind.options, options, key) });
  }
  return plans;
}

/** Other tools take an interface or a port alone. */
function hintFor(name: string): string {
  if (/^(?:v|vx|sl)?can\d+$/.test(name)) return `; for the interface, write socketcan:${name}`;
  if (/^(?:COM\d+|\/dev\/[\w./-]+)$/i.test(name)) return `; for the adapter, write slcan:${name}`;
  return '';
}
