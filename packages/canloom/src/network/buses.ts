import { quote } from '@canloom/codecs';
import {
  type BusSetup,
  type ClockKind,
  DEFAULT_CONFIG,
  type TransportContext,
  type TransportKind,
} from '@canloom/core';
import { checkOptions, keyError } from '@canloom/core/config';
import { busNames } from '../config/check.js';
import type { TransportConfig } from '../config/config.js';
import type { CheckedConfig } from '../config/schema.js';
import type { Registry } from './registry.js';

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

export function splitTransport(transport: TransportConfig): Exclude<TransportConfig, string> {
  if (typeof transport !== 'string') return transport;
  const [, type, address, query] = /^([^:?]*)(?::([^?]*))?(?:\?(.*))?$/s.exec(transport)!;
  return {
    ...Object.fromEntries(new URLSearchParams(query)),
    ...(address && { address }),
    type: type!,
  };
}

export function chooseClock(config: CheckedConfig, buses: readonly BusPlan[]): ClockKind {
  const outside = buses.find(({ kind }) => kind.virtualTime !== true);
  if (config.clock === 'auto') return outside === undefined && hasEnd(config) ? 'virtual' : 'real';
  if (config.clock === 'virtual' && outside !== undefined) {
    throw keyError(
      ['clock'],
      `must be real: the ${outside.setup.transport} transport cannot run in virtual time`,
    );
  }
  return config.clock ?? 'real';
}

/** Apps are taken to answer the traffic of other nodes, so they decide only if there is none. */
function hasEnd(config: CheckedConfig): boolean {
  if (config.for !== undefined) return true;
  const nodes = Object.values(config.nodes);
  const sends = nodes.flatMap((node) => node.send ?? []);
  if (sends.some(({ every, count }) => every !== undefined && count === undefined)) return false;
  const hasTraffic = sends.length > 0 || nodes.some((node) => node.play !== undefined);
  return hasTraffic || nodes.every((node) => node.app === undefined);
}
