import { encodeWire } from '@canloom/codecs';
import { convertLog, formatFrame, openNetwork, parseFrame } from 'canloom';
import { readVcd } from '../../packages/logs/test/read-vcd.js';
import { collect } from './networks.js';

// Replays the runs of an independent core, as the README beside its data describes them.

const BIT_NS = 2000;
const BIT_0_NS = 100_000;
const time = (bits) => `${Math.round(bits * BIT_NS)}ns`;
const at = (bit) => time(bit + BIT_0_NS / BIT_NS);
const span = ({ fromBit, bits }) => ({ from: at(fromBit), for: time(bits) });

function nodeOf({ send, atBit = 0, tec, rec, fd, preIso, listenOnly, ppm }) {
  const mode = listenOnly ? 'listen-only' : 'normal';
  return {
    send: send ? [{ frame: send, after: at(atBit) }] : [],
    errorCounters: { tec, rec },
    fd,
    ppm,
    controller: {
      classicSamplePoint: 800,
      fdSamplePoint: 800,
      hw: { maxRetransmissions: 255, isoFdEnabled: !preIso, mode },
    },
  };
}

/** Whether a fault strikes after the bit that the core has more in an FD frame, a second ACK slot. */
function isAfterExtraBit({ bit }, { send, preIso, tec = 0 }) {
  const frame = { ...parseFrame(send), esi: tec > 127 };
  const crcDelimiter = encodeWire(frame, preIso ? 'pre-iso' : 'iso').bits.length;
  return frame.fd && bit > crcDelimiter + 3;
}

/** From when on our line is one bit ahead of the core's. */
function aheadFromNs({ nodes, faults = [] }, events) {
  if (faults.length === 0) return events.find((it) => it.primary && it.frame.fd)?.time;
  return isAfterExtraBit(faults[0], nodes.a)
    ? events.find(({ type }) => type === 'fault').time
    : undefined;
}

function faultsOf({ nodes, faults = [], force = [] }) {
  return [
    ...faults.map((fault) => {
      if (fault.kind === 'dominant') return { kind: 'dominant', ...span(fault) };
      return isAfterExtraBit(fault, nodes.a) ? { ...fault, bit: fault.bit - 1 } : fault;
    }),
    ...force.map(({ level, seenBy, ...rest }) => {
      return { kind: 'force', level: level ? 'recessive' : 'dominant', seenBy, ...span(rest) };
    }),
  ];
}

/** Gives the outcome in the data's terms, with the line as the VCD has it. */
export async function replay(run, path) {
  const names = Object.keys(run.nodes);
  const network = await openNetwork({
    clock: 'virtual',
    nodes: Object.fromEntries(names.map((name) => [name, nodeOf(run.nodes[name])])),
    faults: faultsOf(run),
    record: path('run.canlog'),
    onWarning() {},
  });
  const received = Object.fromEntries(names.map((name) => [name, []]));
  const events = collect(network.events$);
  for (const name of names)
    network.nodes[name].received$.subscribe(({ frame }) => received[name].push(formatFrame(frame)));

  const { nodes } = await network.run({ for: run.maxBits && at(run.maxBits) });
  await network.close();
  await convertLog(path('run.canlog'), path('run.vcd'), { timescale: '1ns' });
  const result = names.map((name) => {
    const { tec, rec, busState: state, sent } = nodes[name];
    return [name, { tec, rec, state, sent, received: received[name] }];
  });
  const fromNs = aheadFromNs(run, events) ?? Infinity;
  const edges = readVcd(path('run.vcd')).lines.can0.map(
    ([ns]) => (ns - BIT_0_NS) / BIT_NS + (ns >= fromNs ? 1 : 0),
  );
  return { result: Object.fromEntries(result), line: lineOf(edges), runs: runsOf(edges) };
}

/** The level in the middle of each bit, up to the last dominant one. */
function lineOf(edges) {
  const levelAt = (bit) => 1 - ((edges.findLastIndex((edge) => edge <= bit + 0.5) + 1) % 2);
  return Array.from({ length: Math.round(edges.at(-1)) }, (_, bit) => levelAt(bit)).join('');
}

/** The lengths of alternating levels from bit 0, dominant first. */
function runsOf(edges) {
  const lengths = edges.map((edge, place) => edge - (edges[place - 1] ?? 0));
  return edges[0] === 0 ? lengths.slice(1) : [0, ...lengths];
}
