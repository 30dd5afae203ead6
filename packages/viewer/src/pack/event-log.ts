import type { Frame } from '@canloom/codecs';
import { busTimeAt, isUnused, type LogHeader, OUTSIDE_BITS, type Row } from '@canloom/core';
import { EventLogReader } from '@canloom/logs';
import type { LogSummary, NodeStart, NodeSummary, Part } from '../content/content.js';
import { NodeFold, type Snapshot } from '../content/node-fold.js';
import { QueuedFrames } from '../content/queued-frames.js';
import { strikeOf } from '../content/strike.js';
import { Outages } from './outages.js';
import type { Origin, Packer, Stretch, Track } from './packer.js';
import type { Source } from './source.js';

/** A smaller block of the log is packed again, together with its neighbours. */
const FEWEST_CARRIED = 2 ** 14;

/** Folds a .canlog from its first event, so that each register's last change is known at any time. */
export async function* packEventLog(
  { log, salvage, signal, onProgress, onWarning: warn }: Source,
  { fromNs, toNs }: Stretch,
  packer: Packer,
): AsyncGenerator<Part, LogSummary> {
  const { name } = log;
  const skip = (error: Error): void =>
    warn(`${name}: ${error.message}; skipped it, so the state after it may be wrong`);
  const reader = new EventLogReader(name, { warn, onDamage: salvage ? skip : undefined });
  let network: NetworkTrack | undefined;
  for await (const part of reader.parts(
    log.chunks({ signal, onProgress, salvage, onWarning: warn }),
  )) {
    network ??= new NetworkTrack(reader.header, fromNs);
    if (part.holds !== 'events') continue;
    if (
      part.fromNs >= fromNs &&
      part.toNs <= toNs &&
      part.count >= FEWEST_CARRIED &&
      part.canWait &&
      !salvage
    ) {
      yield* packer.carry(network, reader.slices(part), part.block.bytes);
      continue;
    }
    const rows = reader.unpack(part);
    for (const row of rows) if (row.time < fromNs) network.follow(network.trackOf(row), row);
    yield* packer.add(
      network,
      rows.filter(({ time }) => time >= fromNs && time <= toNs),
    );
    if (rows.length > 0 && part.toNs > toNs) return network.finish(toNs);
  }
  return network!.finish(Math.min(toNs, reader.ending!.durationNs));
}

class NetworkTrack implements Origin {
  /** By their numbers in the log, from their first event on, so that a node without any takes no room. */
  readonly #byNumber: (NodeTrack | undefined)[];
  readonly #nodes: NodeTrack[] = [];
  readonly #outages: Outages;

  constructor(
    private readonly header: LogHeader,
    private readonly fromNs: number,
  ) {
    this.#byNumber = new Array<undefined>(header.nodes.length + 1).fill(undefined);
    this.#outages = new Outages(fromNs);
  }

  trackOf(row: Row): NodeTrack | undefined {
    const number = row.nodeNumber;
    const known = this.#byNumber[number];
    if (known !== undefined || number === 0) return known;
    const track = new NodeTrack(this.header, number, this.#nodes.length);
    this.#nodes.push(track);
    return (this.#byNumber[number] = track);
  }

  follow(node: NodeTrack | undefined, row: Row): Frame | undefined {
    if ((row.record.bit & OUTSIDE_BITS) === 0) {
      node!.fold.add(row);
      return node!.frames.follow(row);
    }
    const event = row.toEvent();
    this.#outages.follow(event);
    return strikeOf(event)?.frame;
  }

  finish(toNs: number): LogSummary {
    const { clock, startTimeMs, buses, nodes } = this.header;
    return {
      hasControllers: true,
      startTimeMs: clock === 'real' ? startTimeMs : null,
      fromNs: Math.max(this.fromNs, 0),
      toNs,
      buses: buses.map((bus) => ({ ...bus, bitrateAssumed: false })),
      nodes: this.#nodes.map(({ summary }) => summary),
      numberedNodes: nodes.map(({ name, bus }) => ({ name, bus })),
      outages: this.#outages.all,
    };
  }
}

class NodeTrack implements Track {
  readonly fold = new NodeFold();
  readonly frames = new QueuedFrames();
  readonly bus: string;
  readonly busTimeNs: Track['busTimeNs'];
  readonly #name: string;
  readonly #ppm: number | undefined;
  /** Before its first event in the page. */
  #first: Snapshot | undefined;

  constructor(
    { nodes, buses }: LogHeader,
    number: number,
    readonly place: number,
  ) {
    ({ name: this.#name, bus: this.bus, ppm: this.#ppm } = nodes[number - 1]!);
    const { bitrate, dataBitrate } = buses.find(({ name }) => name === this.bus)!;
    this.busTimeNs = busTimeAt(bitrate, dataBitrate);
  }

  /** After its last event. */
  get summary(): NodeSummary {
    const last = this.fold.snapshot;
    const snapshot = this.#first ?? last;
    const { tec, rec, busState } = snapshot.state;
    return {
      name: this.#name,
      bus: this.bus,
      ppm: this.#ppm,
      start: { tec, rec, busState },
      snapshot,
      isUnused: isUnused(last.state),
    };
  }

  start(): NodeStart {
    const { snapshot } = this.fold;
    this.#first ??= snapshot;
    return { snapshot, queued: this.frames.state };
  }
}
