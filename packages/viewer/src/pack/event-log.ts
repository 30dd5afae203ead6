import { busTimeAt, type CanEvent, isUnused, type LogHeader } from '@canloom/core';
import { EventLogReader } from '@canloom/logs';
import type { LogSummary, NodeSummary } from '../content/content.js';
import { strikeOf } from '../content/event-frame.js';
import { toText } from '../content/json.js';
import { NodeFold } from '../content/node-fold.js';
import { Outages } from './outages.js';
import type { Packer, Stretch } from './packer.js';
import { QueuedFrames } from './queued-frames.js';
import type { Source } from './source.js';

/** The page folds at most this many events to show a controller, which takes a few milliseconds. */
const CHECKPOINT_EVENTS = 1024;

/** Folds a .canlog from its first event, so that a later stretch starts in the right state. */
export async function packEventLog(
  { log, salvage, signal, onProgress, onWarning: warn }: Source,
  stretch: Stretch,
  packer: Packer,
): Promise<LogSummary> {
  const { name } = log;
  const skip = (error: Error): void =>
    warn(`${name}: ${error.message}; skipped it, so the state after it may be wrong`);
  const reader = new EventLogReader(name, { warn, onDamage: salvage ? skip : undefined });
  const chunks = log.chunks({ signal, onProgress, salvage, onWarning: warn });
  let network: NetworkTrack | undefined;
  for await (const events of reader.read(chunks)) {
    network ??= new NetworkTrack(reader.header, stretch, packer);
    for (const event of events) {
      if (event.time > stretch.toNs) return network.finish(stretch.toNs);
      network.add(event);
    }
  }
  return network!.finish(Math.min(stretch.toNs, reader.ending!.durationNs));
}

class NetworkTrack {
  /** From their first event on, so that a node without any takes no room. */
  readonly #nodes = new Map<string, NodeTrack>();
  readonly #outages: Outages;

  constructor(
    private readonly header: LogHeader,
    private readonly stretch: Stretch,
    private readonly packer: Packer,
  ) {
    this.#outages = new Outages(stretch.fromNs);
  }

  add(event: CanEvent): void {
    const node = event.node === null ? undefined : this.#trackOf(event.node);
    const frame = node?.frames.follow(event) ?? strikeOf(event)?.frame;
    this.#outages.follow(event);
    if (event.time >= this.stretch.fromNs) {
      node?.beforePacking();
      const isPrimary = event.type === 'frame' && event.primary;
      const busTimeNs = isPrimary ? node?.busTimeNs(event.frame) : undefined;
      this.packer.add(event, { node: node?.place ?? -1, frame, busTimeNs });
    }
    node?.fold.add(event);
  }

  finish(toNs: number): LogSummary {
    const { clock, startTimeMs, buses } = this.header;
    return {
      hasControllers: true,
      startTimeMs: clock === 'real' ? startTimeMs : null,
      fromNs: Math.max(this.stretch.fromNs, 0),
      toNs,
      buses: buses.map((bus) => ({ ...bus, bitrateAssumed: false })),
      nodes: [...this.#nodes.values()].map(({ summary, fold }) => ({
        ...summary,
        isUnused: isUnused(fold.state),
      })),
      outages: this.#outages.all,
    };
  }

  #trackOf(name: string): NodeTrack {
    const nodes = this.#nodes;
    if (!nodes.has(name))
      nodes.set(name, new NodeTrack(this.header, name, nodes.size, this.packer));
    return nodes.get(name)!;
  }
}

class NodeTrack {
  readonly fold: NodeFold;
  readonly frames = new QueuedFrames();
  readonly busTimeNs: ReturnType<typeof busTimeAt>;
  readonly #setup: LogHeader['nodes'][number];
  #summary: NodeSummary | undefined;
  #packed = 0;

  constructor(
    { nodes, buses }: LogHeader,
    name: string,
    readonly place: number,
    private readonly packer: Packer,
  ) {
    this.#setup = nodes.find((node) => node.name === name)!;
    const bus = buses.find((each) => each.name === this.#setup.bus)!;
    this.fold = new NodeFold(name);
    this.busTimeNs = busTimeAt(bus.bitrate, bus.dataBitrate);
  }

  /** Starts from the state at the first use. */
  get summary(): NodeSummary {
    if (this.#summary) return this.#summary;
    const { name, bus } = this.#setup;
    const { tec, rec, busState } = this.fold.state;
    const start = { tec, rec, busState };
    return (this.#summary = { name, bus, start, checkpoints: [[0, this.#snapshot()]] });
  }

  beforePacking(): void {
    const { checkpoints } = this.summary;
    if (++this.#packed % CHECKPOINT_EVENTS !== 0) return;
    checkpoints.push([this.packer.count, this.#snapshot()]);
  }

  #snapshot(): string {
    const text = toText({ state: this.fold.state, changes: this.fold.changes });
    this.packer.charge(text.length);
    return text;
  }
}
