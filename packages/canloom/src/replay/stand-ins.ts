import { bitNsOf, frameDurationNs, measureFrame } from '@canloom/codecs';
import {
  type ControllerConfig,
  EVENT_BITS,
  type LogHeader,
  type NodeKind,
  type NodeSetup,
  type TimedFrame,
} from '@canloom/core';
import { openEventLog, type StoredLog } from '@canloom/logs';
import { z } from 'zod';
import { busNames } from '../config/check.js';
import type { BusConfig, NetworkConfig, NodeConfig } from '../config/config.js';
import { splitTransport } from '../config/split-transport.js';
import type { Coverage } from './coverage.js';

const STAND_IN = '(recorded)';

/**
 * Today's network with only the nodes under test acting. The others stay, silent, for apps that look
 * them up. On each bus one added node sends all that the others sent in the log.
 */
export function withStandIns(
  log: StoredLog,
  header: LogHeader,
  config: NetworkConfig,
  coverage: Coverage,
): NetworkConfig {
  const { acting, passive } = coverage;
  const silenced = Object.fromEntries(
    [...log.registry.nodeKinds.keys()].map((key) => [key, undefined]),
  );
  const nodes: Record<string, NodeConfig> = {};
  const standIn: NodeKind<NodeSetup> = {
    options: z.custom<NodeSetup>(),
    traffic: (neighbour, { signal }) => [
      { frames: othersFrames(log, neighbour, coverage, signal) },
    ],
  };
  for (const [name, node] of Object.entries(config.nodes)) {
    nodes[name] = acting.includes(name) ? node : { ...node, ...silenced };
  }
  for (const [index, bus] of header.buses.entries()) {
    const recorded = header.nodes.filter((node) => node.bus === bus.name);
    // An app may listen through any node of the config.
    const neighbour =
      recorded.find(({ name }) => acting.includes(name)) ??
      recorded.find(({ name }) => Object.hasOwn(config.nodes, name));
    if (neighbour === undefined || (bus.transport === 'memory' && isLonely(recorded, acting)))
      continue;
    const sends = { [STAND_IN]: neighbour };
    nodes[`(log-${index})`] = {
      ...sends,
      bus: (config.nodes[neighbour.name] as NodeConfig | null)?.bus,
      controller: standInConfig(neighbour.controller),
    };
  }
  const buses = busNames(config).map((name) => [name, rerunBus(name, header, config)] as const);
  return {
    ...config,
    plugins: [...(config.plugins ?? []), { name: STAND_IN, nodeKinds: { [STAND_IN]: standIn } }],
    nodes,
    buses: Object.fromEntries(buses),
    faults: config.faults?.filter(
      ({ node }) => node === undefined || acting.includes(node) || passive.includes(node),
    ),
    clock: 'virtual',
    record: undefined,
  };
}

/** Nobody could acknowledge a frame then, so no stand-in must now. */
function isLonely(nodes: readonly NodeSetup[], acting: readonly string[]): boolean {
  const [only, second] = nodes.filter(({ controller }) => controller.hw.mode === 'normal');
  if (only === undefined || second !== undefined) return only === undefined;
  const { selfAckEnabled, disableAckCheck } = only.controller.hw;
  return acting.includes(only.name) || !(selfAckEnabled || disableAckCheck);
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
  coverage: Coverage,
  signal: AbortSignal,
): AsyncGenerator<TimedFrame[]> {
  const nominalBitNs = bitNsOf('nominal', controller.classicBitrate);
  const dataBitNs = bitNsOf('data', controller.fdBitrate);
  const counted = controller.hw.fdDisableSbc ? 'iso-without-count' : 'iso';
  const format = controller.hw.isoFdEnabled ? counted : 'pre-iso';
  const { reader, chunks } = openEventLog(log, { signal, onWarning: () => undefined });
  for await (const events of reader.read(chunks, { types: EVENT_BITS.frame, primaryOnly: true })) {
    const frames: TimedFrame[] = [];
    for (const event of events) {
      if (event.type !== 'frame' || !event.primary || event.bus !== bus) continue;
      const isWithdrawn = (): boolean => event.direction === 'tx' && coverage.has(event.node, true);
      if (event.direction === 'tx' && coverage.nodes.has(event.node)) continue;
      const lengthNs = frameDurationNs(measureFrame(event.frame, format), nominalBitNs, dataBitNs);
      frames.push({ dueNs: event.wireTime - lengthNs, frame: event.frame, isWithdrawn });
    }
    yield frames;
  }
}
