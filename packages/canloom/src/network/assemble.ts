import { messageOf } from '@canloom/codecs';
import {
  type BusSetup,
  checkRates,
  type ClockKind,
  createNetwork,
  DEFAULT_CAPACITY,
  DEFAULT_CONFIG,
  Engine,
  guardReporter,
  mergeConfig,
  type Network,
  type NodeSetup,
  printWarning,
  type Transport,
} from '@canloom/core';
import { Injector, keyError } from '@canloom/core/config';
import type { Recording } from '@canloom/logs';
import { checkConfig, pluginsOf } from '../config/check.js';
import type { NetworkConfig } from '../config/config.js';
import type { CheckedConfig, CheckedNode } from '../config/schema.js';
import { loadRegistry, type Platform } from '../platforms/platform.js';
import { type BusPlan, planBuses } from './buses.js';
import { NodeWork } from './node-work.js';

const WIRE_KEYS = ['protocolException', 'ppm', 'errorCounters'] as const;

/** For what needs more of a network than `openNetwork` gives. */
interface Hooks {
  readonly beforeApps?: (network: Network, engine: Engine) => void;
  readonly onOpen?: (engine: Engine) => void;
}

/** Rejects with a `CanloomError`, leaving nothing open. */
export async function assembleNetwork(
  given: NetworkConfig,
  platform: Platform,
  { beforeApps, onOpen }: Hooks = {},
): Promise<Network> {
  const registry = await loadRegistry(platform, pluginsOf(given));
  const config = checkConfig(given, registry);
  const buses = planBuses(config, registry);
  const { onError, onWarning: warn = printWarning } = config;
  const work = new NodeWork({ config, registry, platform, warn });
  await work.load();

  const report = guardReporter(onError === 'fail' ? (error) => engine.fail(error) : onError);
  const engine: Engine = new Engine(
    chooseClock(config, buses, work),
    platform.createClockHost(),
    report,
    warn,
  );
  engine.onClose(() => work.close());
  let recording: Recording | undefined;
  try {
    if (engine.clock.kind === 'real') await work.readAhead();
    if (config.record !== undefined)
      recording = await platform.prepareRecording(
        platform.findLog(config.record, registry),
        engine,
      );
    await addNodes(config, buses, engine);
    recording?.start();
    const injector = new Injector(engine, registry.faults);
    const network = createNetwork(engine, config.for, (fault) => injector.inject(fault, ['fault']));
    for (const [name, { start = !work.driven.has(name) }] of Object.entries(config.nodes)) {
      if (start) startNode(network, name);
    }
    config.faults?.forEach((fault, index) => injector.inject(fault, ['faults', index]));
    beforeApps?.(network, engine);
    work.start(engine, network);
    if (recording?.destination.claim) await recording.destination.claim();
    engine.clock.start();
    recording?.open();
    onOpen?.(engine);
    return network;
  } catch (error) {
    await engine.close().catch(() => undefined);
    await recording?.destination.abandon?.();
    throw error;
  }
}

function chooseClock(
  { clock = 'real', for: endNs }: CheckedConfig,
  buses: readonly BusPlan[],
  work: NodeWork,
): ClockKind {
  if (clock !== 'auto') return clock;
  const hasEnd = endNs !== undefined || work.ends;
  return hasEnd && buses.every(({ kind }) => kind.virtualTime) ? 'virtual' : 'real';
}

async function addNodes(config: CheckedConfig, buses: BusPlan[], engine: Engine): Promise<void> {
  const transports = new Map<string, Transport>();
  for (const { setup, given, kind, options } of buses) {
    transports.set(
      setup.name,
      await engine.addBus(setup, given, (context) => kind.open(options, context)),
    );
  }
  for (const [name, node] of Object.entries(config.nodes)) {
    const { setup } = buses.find((bus) => bus.setup.name === node.bus) ?? buses[0]!;
    engine.addNode(setUpNode(name, node, setup, transports.get(setup.name)!));
  }
}

function setUpNode(
  name: string,
  node: CheckedNode,
  bus: BusSetup,
  transport: Transport,
): NodeSetup {
  const rates = { classicBitrate: bus.bitrate, fdBitrate: bus.dataBitrate };
  const controller = mergeConfig({ ...DEFAULT_CONFIG, ...rates }, node.controller ?? {});
  try {
    checkRates(controller);
  } catch (error) {
    throw keyError(['nodes', name, 'controller'], messageOf(error));
  }
  const onWire = WIRE_KEYS.filter((key) => Boolean(node[key]));
  if (onWire[0] !== undefined && transport.wire === undefined) {
    throw keyError(
      ['nodes', name, onWire[0]],
      `needs a simulated wire, which the ${bus.transport} transport has not`,
    );
  }
  return {
    name,
    bus: bus.name,
    fd: transport.capabilities.fd && node.fd !== false,
    interruptLatencyNs: node.interruptLatency ?? 0,
    txDescriptors: node.txDescriptors ?? DEFAULT_CAPACITY.txDescriptors,
    rxDescriptors: node.rxDescriptors ?? DEFAULT_CAPACITY.rxDescriptors,
    filters: node.filters ?? DEFAULT_CAPACITY.filters,
    controller,
    ...Object.fromEntries(onWire.map((key) => [key, node[key]])),
  };
}

/** `init` applies the node's own configuration. */
function startNode(network: Network, name: string): void {
  const controller = network.nodes[name]!;
  controller.init();
  controller.enable();
}
