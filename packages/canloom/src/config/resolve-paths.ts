import type { ConfigPaths, Registry } from '@canloom/core';
import { storeOf } from '@canloom/logs';
import { locateModule } from '../modules/modules.js';
import { resolveSource } from '../node-kinds/source.js';
import { kindsOf } from './check.js';
import type { BusConfig, NetworkConfig, NodeConfig } from './config.js';
import { splitTransport } from './split-transport.js';

const RATE_KEYS = ['bitrate', 'dataBitrate', 'classicBitrate', 'fdBitrate'];

/**
 * A checked config of a file in `folder`, as one that means the same anywhere, with numbers for its
 * bit rates. Its plugins are left as they are.
 */
export function resolvePaths(
  config: NetworkConfig,
  folder: string,
  registry: Registry,
): NetworkConfig {
  const paths: ConfigPaths = {
    file: (path) => storeOf(path, registry)?.resolvePaths?.(path, folder) ?? path,
    module: (name) => locateModule(name, folder),
  };
  const resolveBus = <Bus extends BusConfig | null>(given: Bus): Bus => {
    if (!given) return given;
    const bus = withNumericRates(given);
    if (!bus.transport) return bus;
    const kind = registry.transports.get(splitTransport(bus.transport).type);
    return { ...bus, transport: kind?.resolvePaths?.(bus.transport, folder) ?? bus.transport };
  };
  const resolveNode = (node: NodeConfig | null): NodeConfig => ({
    ...node,
    ...(node?.controller && { controller: withNumericRates(node.controller) }),
    ...(node?.dbc && { dbc: resolveSource(node.dbc, paths) }),
    ...Object.fromEntries(
      kindsOf(node, registry).map(([name, kind, given]) => [
        name,
        kind.resolvePaths?.(given, paths) ?? given,
      ]),
    ),
  });
  return {
    ...resolveBus(config),
    ...(config.buses && { buses: mapValues(config.buses, resolveBus) }),
    nodes: mapValues(config.nodes, resolveNode),
    ...(config.dbc && { dbc: resolveSource(config.dbc, paths) }),
    ...(config.record && { record: paths.file(config.record) }),
  };
}

function withNumericRates<Section extends object>(section: Section): Section {
  const texts = Object.entries(section).filter(
    ([key, value]) => RATE_KEYS.includes(key) && typeof value === 'string',
  );
  return { ...section, ...Object.fromEntries(texts.map(([key, text]) => [key, Number(text)])) };
}

function mapValues<Value>(
  record: Readonly<Record<string, Value>>,
  change: (value: Value) => Value,
): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));
}
