import { bitNsOf, frameDurationNs, measureFrame } from '@canloom/codecs';
import type { ControllerConfig, LogHeader, NodeKind, NodeSetup, TimedFrame } from '@canloom/core';
import { openEventLog, type StoredLog } from '@canloom/logs';
import { z } from 'zod';
import { busNames } from '../config/check.js';
import type { BusConfig, NetworkConfig, NodeConfig } from '../config/config.js';
import { splitTransport } from '../config/split-transport.js';

const STAND_IN = '(recorded)';

/**
 * Today's network with only the nodes under test acting. The others stay, silent, for apps that look
 * them up. On each bus one added node sends all that the others sent in the log.
 */
export function withStandIns(
  log: StoredLog,
  header: LogHeader,
  config: NetworkConfig,
  tested: readonly string[],
): NetworkConfig {
  const silenced = Object.fromEntries(
    [...log.registry.nodeKinds.keys()].map((key) => [key, undefined]),
  );
  const nodes: Record<string, NodeConfig> = {};
  const standIn: NodeKind<NodeSetup> = {
    options: z.custom<NodeSetup>(),
    traffic: (neighbour, { signal }) => [{ frames: othersFrames(log, neighbour, tested, signal) }],
  };
  for (const [name, node] of Object.entries(config.nodes)) {
    nodes[name] = tested.includes(name) ? node : { ...node, ...silenced };
  }
  for (const [index, bus] of header.buses.entries()) {
    const recorded = header.nodes.filter((node) => node.bus === bus.name);
    const neighbour = recorded.find((node) => tested.includes(node.name));
    // Where nobody else could acknowledge then, nobody must now.
    const others = recorded.filter((node) => !tested.includes(node.name));
    const alone =
      bus.transport === 'memory' &&
      others.every(({ controller }) => controller.hw.mode !== 'normal');
    if (neighbour === undefined || alone) continue;
    const sends = { [STAND_IN]: neighbour };
    nodes[`(log-${index})`] = {
      ...sends,
      bus: config.nodes[neighbour.name]!.bus,
      controller: standInConfig(neighbour.controller),
    };
  }
  const buses = busNames(config).map((name) => [name, rerunBus(name, header, config)] as const);
  return {
    ...config,
    plugins: [...(config.plugins ?? []), { name: STAND_IN, nodeKinds: { [STAND_IN]: standIn } }],
    nodes,
    buses: Object.fromEntries(buses),
    faults: config.faults?.filter(({ node }) => node === undefined || tested.includes(node)),
    clock: 'virtual',
    record: undefined,
  };
}

/** At the recorded bit rates, which flags may have set, and on the memory bus with any options it has. */
function rerunBus(name: string, header: LogHeader, config: NetworkConfig): BusConfig {
  const today = config.buses?.[name];
  const recorded =
    header.buses.find((bus) => bus.name === name) ?? (config.buses ? today : header.buses[0]);
  const transport = today?.transport ?? config.transport ?? 'memory';
  const onMemory = splitTransport(transport).type === 'memory';
  return {
    transport: onMemory ? transport : 'memory',
    bitrate: recorded?.bitrate,
    dataBitrate: recorded?.dataBitrate,
  };
}

function standInConfig(neighbour: ControllerConfig): NodeConfig['controller'] {
  const { isoFdEnabled, fdDisableSbc } = neighbour.hw;
  // Its frames were acknowledged once, perhaps by a node that is not here.
  const hw = { isoFdEnabled, fdDisableSbc, selfAckEnabled: true, maxRetransmissions: 255 };
  return { ...neighbour, restartDelayMs: 1, hw };
}

/** Each is due when its SOF was, so beside an unchanged app it ends when it did. */
async function* othersFrames(
  log: StoredLog,
  { bus, controller }: NodeSetup,
  tested: readonly string[],
  signal: AbortSignal,
): AsyncGenerator<TimedFrame[]> {
  const nominalBitNs = bitNsOf('nominal', controller.classicBitrate);
  const dataBitNs = bitNsOf('data', controller.fdBitrate);
  const counted = controller.hw.fdDisableSbc ? 'iso-without-count' : 'iso';
  const format = controller.hw.isoFdEnabled ? counted : 'pre-iso';
  for await (const events of openEventLog(log, { signal, onWarning: () => undefined }).batches) {
    const frames: TimedFrame[] = [];
    for (const event of events) {
      if (event.type !== 'frame' || !event.primary || event.bus !== bus) continue;
      if (event.direction === 'tx' && tested.includes(event.node)) continue;
      const lengthNs = frameDurationNs(measureFrame(event.frame, format), nominalBitNs, dataBitNs);
      frames.push({ dueNs: event.wireTime - lengthNs, frame: event.frame });
    }
    yield frames;
  }
}
