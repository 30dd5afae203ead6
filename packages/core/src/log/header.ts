import { invalidArgument, isIntegerUpTo, quote } from '@canloom/codecs';
import type { ClockKind } from '../clock/clock.js';
import { MAX_CAPACITY } from '../driver/buffer-layout.js';
import { checkRates, DEFAULT_CONFIG, mergeConfig } from '../driver/config.js';
import { checkBoolean, checkInteger } from '../node/arguments.js';
import type { NodeSetup } from '../node/device.js';
import { MAX_ERROR_COUNT, MAX_PPM } from '../terms/hardware.js';
import { MAX_NODES, NAME_PATTERN } from '../terms/names.js';

export interface BusSetup {
  readonly name: string;
  /** The kind alone, such as `memory`: addresses and options may hold secrets. */
  readonly transport: string;
  readonly bitrate: number;
  readonly dataBitrate: number;
}

/** What a log says about its network. */
export interface LogHeader {
  /** When the network opened, in milliseconds since 1970. */
  readonly startTimeMs: number;
  /** The revision of the controller's model that made it, by which it is verified. Default: 1. */
  readonly model?: number;
  readonly clock: ClockKind;
  readonly buses: readonly BusSetup[];
  readonly nodes: readonly NodeSetup[];
}

type Fields = Record<string, unknown>;

/** Throws unless the text is a header that controllers can be built from. */
export function parseHeader(text: string): LogHeader {
  const { startTimeMs, model, clock, buses, nodes } = checkObject(JSON.parse(text));
  if (clock !== 'real' && clock !== 'virtual') throw invalidArgument(`no clock is ${quote(clock)}`);
  const header: LogHeader = {
    startTimeMs:
      checkInteger('startTimeMs', Math.floor(startTimeMs as number), 8.64e15) +
      ((startTimeMs as number) % 1),
    ...(model !== undefined && { model: checkInteger('model', model, 2 ** 31) }),
    clock,
    buses: checkList(buses).map(checkBus),
    nodes: checkList(nodes).map(checkNode),
  };
  const stray = header.nodes.find((node) => !header.buses.some((bus) => bus.name === node.bus));
  if (stray) throw invalidArgument(`node ${stray.name} is on no known bus`);
  return header;
}

function checkBus({ name, transport, bitrate, dataBitrate }: Fields): BusSetup {
  const rates = mergeConfig(DEFAULT_CONFIG, { classicBitrate: bitrate, fdBitrate: dataBitrate });
  checkRates(rates);
  return {
    name: checkName(name),
    transport: checkName(transport),
    bitrate: rates.classicBitrate,
    dataBitrate: rates.fdBitrate,
  };
}

function checkNode(node: Fields): NodeSetup {
  const { protocolException, ppm, errorCounters } = node;
  const controller = mergeConfig(DEFAULT_CONFIG, node.controller);
  checkRates(controller);
  const size = (key: keyof typeof MAX_CAPACITY): number => {
    const value = node[key];
    if (isIntegerUpTo(value, MAX_CAPACITY[key]) && value > 0) return value;
    throw invalidArgument(`${key} cannot be ${quote(value)}`);
  };
  return {
    name: checkName(node.name),
    bus: checkName(node.bus),
    fd: checkBoolean('fd', node.fd),
    interruptLatencyNs: checkInteger('latency', node.interruptLatencyNs, Number.MAX_SAFE_INTEGER),
    txDescriptors: size('txDescriptors'),
    rxDescriptors: size('rxDescriptors'),
    filters: size('filters'),
    controller,
    ...(protocolException !== undefined && {
      protocolException: checkBoolean('protocolException', protocolException),
    }),
    ...(ppm !== undefined && { ppm: checkPpm(ppm) }),
    ...(errorCounters !== undefined && {
      errorCounters: checkCounters(checkObject(errorCounters)),
    }),
  };
}

function checkPpm(ppm: unknown): number {
  if (typeof ppm === 'number' && Math.abs(ppm) <= MAX_PPM) return ppm;
  throw invalidArgument(`ppm cannot be ${quote(ppm)}`);
}

function checkCounters({ tec, rec }: Fields): NodeSetup['errorCounters'] {
  return {
    tec: checkInteger('tec', tec, MAX_ERROR_COUNT),
    rec: checkInteger('rec', rec, MAX_ERROR_COUNT),
  };
}

function checkName(name: unknown): string {
  if (typeof name === 'string' && NAME_PATTERN.test(name)) return name;
  throw invalidArgument(`${quote(name)} is not a name`);
}

function checkList(list: unknown): Fields[] {
  if (Array.isArray(list) && list.length <= MAX_NODES) return list.map(checkObject);
  throw invalidArgument(`${quote(list)} stands where a list of up to ${MAX_NODES} belongs`);
}

export function checkObject(value: unknown): Fields {
  if (typeof value === 'object' && value !== null) return value as Fields;
  throw invalidArgument(`${quote(value)} stands where an object belongs`);
}
