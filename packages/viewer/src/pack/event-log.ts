import { BlockKind, type Frame } from '@canloom/codecs';
import { bitsOf, busTimeAt, isUnused, type LogHeader, type Tape } from '@canloom/core';
import { EventLogReader } from '@canloom/logs';
import {
  FAULT_TYPES,
  type LogSummary,
  type NodeStart,
  type NodeSummary,
  type Part,
} from '../content/content.js';
import { NodeFold, type Snapshot } from '../content/node-fold.js';
import { QueuedFrames } from '../content/queued-frames.js';
import { strikeOf } from '../content/strike.js';
import { Outages } from './outages.js';
import type { Origin, Packer, Stretch, Track } from './packer.js';
import type { Source } from './source.js';

const OUTAGE_BITS = bitsOf(FAULT_TYPES);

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
    const tape = reader.unpack(part);
    let [first, end] = [0, tape.size];
    while (end > 0 && tape.time(end - 1) > toNs) end--;
    for (; first < end && tape.time(first) < fromNs; first++)
      network.follow(network.trackOf(tape, first), tape, first);
    const isWhole =
      part.block.kind === BlockKind.Columns &&
      end - first === tape.size &&
      reader.skippedEvents === 0;
    yield* packer.add(network, tape, first, end, isWhole ? part.block.bytes : undefined);
    if (end < tape.size) return network.finish(toNs);
  }
  return network!.finish(Math.min(toNs, reader.ending!.durationNs));
}

class NetworkTrack implements Origin {
  /** By their numbers on the tape, from their first event on, so that a node without any takes no room. */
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

  trackOf(tape: Tape, row: number): NodeTrack | undefined {
    const number = tape.node(row);
    const known = this.#byNumber[number];
    if (known !== undefined || number === 0) return known;
    const track = new NodeTrack(this.header, number, this.#nodes.length);
    this.#nodes.push(track);
    return (this.#byNumber[number] = track);
  }

  follow(node: NodeTrack | undefined, tape: Tape, row: number): Frame | undefined {
    if ((tape.record(row).bit & OUTAGE_BITS) === 0) {
      node!.fold.add(tape, row);
      return node!.frames.follow(tape, row);
    }
    const event = tape.event(row);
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
  /** Before its first event in the page. */
  #first: Snapshot | undefined;

  constructor(
    { nodes, buses }: LogHeader,
    number: number,
    readonly place: number,
  ) {
    ({ name: this.#name, bus: this.bus } = nodes[number - 1]!);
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
