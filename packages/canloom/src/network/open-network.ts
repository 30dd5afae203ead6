import { messageOf } from '@canloom/codecs';
import {
  type BusSetup,
  checkRates,
  createNetwork,
  DEFAULT_CAPACITY,
  DEFAULT_CONFIG,
  Engine,
  guardReporter,
  mergeConfig,
  type Network,
  type NodeSetup,
  printWarning,
  type Schedule,
  type TimedFrame,
  type Transport,
} from '@canloom/core';
import { Injector, keyError } from '@canloom/core/config';
import { createClockHost } from '@canloom/transports';
import { checkConfig } from '../config/check.js';
import type { App, NetworkConfig } from '../config/config.js';
import { loadConfig } from '../config/load-config.js';
import { resolveSends } from '../config/resolve-sends.js';
import type { CheckedConfig, CheckedNode } from '../config/schema.js';
import { readEntries } from '../logs/read-log.js';
import { loadApp, startApp } from './apps.js';
import { type BusPlan, chooseClock, planBuses } from './buses.js';
import { checkRecordPath, type Destination, openDestination, startRecording } from './recording.js';
import { Registry } from './registry.js';
import { periodicSchedule, streamedSchedule, timeLog } from './schedules.js';

/** Frames for nodes to send, beside those of the config. */
export type ExtraTraffic = ReadonlyMap<
  string,
  (signal: AbortSignal) => AsyncGenerator<TimedFrame[]>
>;

/**
 * Opens the network that a config, or a config file, describes. Its nodes are initialised, configured
 * and enabled, and its apps started. Rejects with a `CanloomError`, leaving nothing open.
 */
export function openNetwork<Name extends string = string>(
  config: NetworkConfig<Name> | string,
): Promise<Network<Name>> {
  return openWithTraffic(config, new Map());
}

/** `onOpen` is for what needs more of a network than its public face. */
export async function openWithTraffic(
  source: NetworkConfig | string,
  traffic: ExtraTraffic,
  onOpen?: (engine: Engine) => void,
): Promise<Network> {
  const config = checkConfig(typeof source === 'string' ? await loadConfig(source) : source);
  const registry = await Registry.load(config.plugins);
  const buses = planBuses(config, registry);
  await checkRecordPath(config, registry);
  const { onError } = config;
  const report = guardReporter(onError === 'fail' ? (error) => engine.fail(error) : onError);
  const engine: Engine = new Engine(
    chooseClock(config, buses),
    createClockHost(),
    report,
    config.onWarning ?? printWarning,
  );
  let destination: Destination | undefined;
  try {
    const apps = await loadApps(config);
    const schedules = await openSchedules(config, registry, traffic, engine);
    if (config.record !== undefined) destination = await openDestination(config.record, engine);
    await addNodes(config, buses, engine);
    const openRecording = destination && startRecording(engine, destination);
    const injector = new Injector(engine, registry.faults);
    const network = createNetwork(engine, config.for, (fault) => injector.inject(fault, ['fault']));
    for (const [name, { start = true }] of Object.entries(config.nodes)) {
      if (start) startNode(network, name);
    }
    config.faults?.forEach((fault, index) => injector.inject(fault, ['faults', index]));
    for (const [name, app] of apps) startApp(name, app, engine, network);
    startTraffic(config, schedules, engine);
    if (destination?.claim) await destination.claim();
    engine.clock.start();
    openRecording?.();
    onOpen?.(engine);
    return network;
  } catch (error) {
    await engine.close().catch(() => undefined);
    await destination?.abandon?.();
    throw error;
  }
}

async function loadApps(config: CheckedConfig): Promise<[string, App][]> {
  const apps: [string, App][] = [];
  for (const [name, { app }] of Object.entries(config.nodes)) {
    if (app !== undefined) apps.push([name, await loadApp(name, app)]);
  }
  return apps;
}

async function openSchedules(
  config: CheckedConfig,
  registry: Registry,
  traffic: ExtraTraffic,
  engine: Engine,
): Promise<[string, Schedule][]> {
  const { strict } = config;
  const onWarning = engine.warn;
  const schedules: [string, Schedule][] = [];
  const stream = async (
    name: string,
    open: (signal: AbortSignal) => AsyncGenerator<TimedFrame[]>,
    live = false,
  ): Promise<void> => {
    const reading = new AbortController();
    const batches = open(reading.signal);
    engine.onClose(async () => {
      reading.abort();
      await batches.return(undefined);
    });
    schedules.push([name, { ...(await streamedSchedule(batches)), live }]);
  };
  const sends = await resolveSends(config, onWarning);
  for (const [name, { play }] of Object.entries(config.nodes)) {
    for (const entry of sends.get(name)!) schedules.push([name, periodicSchedule(entry)]);
    if (play === undefined) continue;
    const options = { strict, onWarning, follow: play.follow };
    await stream(
      name,
      (signal) =>
        timeLog(readEntries(play.file, registry, { ...options, signal }), play, onWarning),
      play.follow,
    );
  }
  for (const [name, open] of traffic) await stream(name, open);
  return schedules;
}

function startTraffic(
  config: CheckedConfig,
  schedules: [string, Schedule][],
  engine: Engine,
): void {
  const { clock } = engine;
  // The auto clock took the apps to be done when the traffic is. One that is not must not run for ever.
  const hasApps = Object.values(config.nodes).some((node) => node.app !== undefined);
  const endIsGuessed =
    config.clock === 'auto' && clock.kind === 'virtual' && config.for === undefined && hasApps;
  let unfinished = schedules.length;
  const finished = (): void => {
    if (--unfinished > 0 || !endIsGuessed) return;
    const message =
      'the run ends a minute after its traffic, with apps still at work: set its length with "for"';
    engine.endOpenRunsAt(clock.nowNs + 60e9, message);
  };
  for (const [name, schedule] of schedules) engine.feed(name, schedule, finished);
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
  return {
    name,
    bus: bus.name,
    fd: transport.capabilities.fd && node.fd !== false,
    interruptLatencyNs: node.interruptLatency ?? 0,
    txDescriptors: node.txDescriptors ?? DEFAULT_CAPACITY.txDescriptors,
    rxDescriptors: node.rxDescriptors ?? DEFAULT_CAPACITY.rxDescriptors,
    filters: node.filters ?? DEFAULT_CAPACITY.filters,
    controller,
  };
}

/** `init` applies the node's own configuration. */
function startNode(network: Network, name: string): void {
  const controller = network.nodes[name]!;
  controller.init();
  controller.enable();
}
