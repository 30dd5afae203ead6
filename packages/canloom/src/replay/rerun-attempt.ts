import { type Duration, formatDuration, parseDuration } from '@canloom/codecs';
import {
  type CanEvent,
  type Engine,
  EVENT_BITS,
  type LogHeader,
  type Network,
  type NodeSetup,
  printWarning,
  sameValue,
} from '@canloom/core';
import { openEventLog, type ReadOptions, type StoredLog } from '@canloom/logs';
import type { NetworkConfig, NodeConfig } from '../config/config.js';
import { assembleNetwork } from '../network/assemble.js';
import { NODE } from '../platforms/node.js';
import { Comparison, type RerunDifference } from './comparison.js';
import type { Coverage } from './coverage.js';
import { withStandIns } from './stand-ins.js';

/** The rerun goes on this long after the log, for an app that is now slower or says more. */
const GRACE_NS = 1e9;
const NOTABLE_DRIFT_NS = 2e6;

export interface RerunOptions extends Omit<ReadOptions, 'salvage' | 'follow' | 'plugins'> {
  /** The nodes to run and compare. Default: those with an app, and those that an app sends through. */
  readonly nodes?: readonly string[];
  /** How far from its recorded time a frame may be. Default: only content and order count. */
  readonly tolerance?: Duration;
}

/** From `rerunLog`: whether today's apps send what the recorded ones did. */
export interface Rerun {
  readonly ok: boolean;
  readonly nodes: readonly string[];
  /** How many were found equal. */
  readonly frames: number;
  /** The furthest that one of those was from its recorded time. */
  readonly largestShiftNs: number;
  readonly difference: RerunDifference | null;
  /** For people: why it is not `ok` without a difference, or what the real clock did to the log. */
  readonly note?: string;
}

/** One run of today's apps beside the log. */
export class RerunAttempt {
  /** By node, for all of the config. */
  readonly #comparisons = new Map<string, Comparison>();
  /** Nodes that an app has tried to send through. */
  readonly #senders = new Set<string>();
  #logHasSends = false;
  /** Nodes that have left their recorded bus, though the config still has it. */
  #moved: NodeSetup[] = [];
  #endNs = Infinity;

  constructor(
    private readonly log: StoredLog,
    private readonly header: LogHeader,
    readonly coverage: Coverage,
    private readonly options: RerunOptions,
  ) {}

  get uncoveredSenders(): string[] {
    return [...this.#senders].filter((name) => !this.coverage.nodes.has(name));
  }

  async run(config: NetworkConfig): Promise<Rerun> {
    const { log, header, coverage, options } = this;
    const toleranceNs =
      options.tolerance === undefined ? Infinity : parseDuration(options.tolerance);
    this.#moved = this.#findMoved(config);
    for (const name of Object.keys(config.nodes))
      this.#comparisons.set(name, new Comparison(name, toleranceNs));
    const network = await assembleNetwork(withStandIns(log, header, config, coverage), NODE, {
      beforeApps: (opened, engine) => this.#watch(opened, engine),
    });
    try {
      const difference = await this.#compare(network);
      return this.#conclude(difference ?? null);
    } finally {
      await network.close();
    }
  }

  get #covered(): Comparison[] {
    return [...this.#comparisons.values()].filter(({ node, recordedFrames }) =>
      this.coverage.has(node, recordedFrames > 0),
    );
  }

  #watch(network: Network, engine: Engine): void {
    const { nodes, passive } = this.coverage;
    for (const [name, { rerun }] of this.#comparisons) {
      engine.hub.observe(name, ['call', 'frame']).subscribe((event) => {
        if (event.type === 'frame' && event.direction === 'tx' && nodes.has(name))
          rerun.push({ time: event.time, frame: event.frame });
        if (event.type !== 'call' || event.name !== 'tx') return;
        this.#senders.add(name);
        if (passive.includes(name)) nodes.add(name);
      });
    }
    this.coverage.watch(network, [...this.#comparisons.keys()]);
  }

  async #compare(network: Network): Promise<RerunDifference | undefined> {
    const runTo = (timeNs: number): Promise<unknown> =>
      network.run({ for: timeNs - network.clock.nowNs });
    const earliest = (
      find: (comparison: Comparison) => RerunDifference | undefined,
    ): RerunDifference | undefined =>
      this.#covered
        .flatMap((comparison) => find(comparison) ?? [])
        .sort((a, b) => (a.recorded ?? a.rerun)!.time - (b.recorded ?? b.rerun)!.time)[0];

    const { reader, chunks } = openEventLog(this.log, {
      ...this.options,
      salvage: false,
      follow: false,
    });
    for await (const events of reader.read(chunks, { types: EVENT_BITS.call | EVENT_BITS.frame })) {
      for (const event of events) this.#takeRecorded(event);
      if (events.length > 0) await runTo(events.at(-1)!.time);
      const difference = earliest((comparison) => comparison.findDifference());
      if (difference) return difference;
    }
    const ending = reader.ending!;
    if (!ending.idle) this.#endNs = ending.durationNs;
    await runTo(ending.durationNs + GRACE_NS);
    return earliest(
      (comparison) => comparison.findDifference() ?? comparison.finish(ending, this.header.clock),
    );
  }

  #takeRecorded(event: CanEvent): void {
    if (event.type === 'call') this.#logHasSends ||= event.name === 'tx';
    if (event.type !== 'frame') return;
    this.#logHasSends = true;
    const { node, direction, time, frame } = event;
    if (direction === 'tx')
      this.#comparisons.get(node)?.addRecorded({ time, frame }, this.coverage.nodes.has(node));
  }

  #conclude(difference: RerunDifference | null): Rerun {
    const covered = this.#covered;
    const nodes = this.coverage.named ?? covered.map(({ node }) => node);
    const frames = covered.reduce((sum, { matched }) => sum + matched, 0);
    const problem = difference === null ? this.#findProblem(nodes, frames) : undefined;
    const note =
      problem ??
      this.#describeDrift(covered, difference) ??
      (difference ? undefined : this.#describeOverrun(covered));
    this.#warnOfUncovered(difference);
    return {
      ok: difference === null && problem === undefined,
      nodes,
      frames,
      largestShiftNs: Math.max(...covered.map((each) => each.largestShiftNs)),
      difference,
      ...(note !== undefined && { note }),
    };
  }

  #findMoved({ nodes, buses = {} }: NetworkConfig): NodeSetup[] {
    return this.header.nodes.filter(
      ({ name, bus }) =>
        Object.hasOwn(buses, bus) &&
        ((nodes[name] as NodeConfig | null | undefined)?.bus ?? bus) !== bus,
    );
  }

  /** Why a rerun without a difference has shown nothing. */
  #findProblem(nodes: readonly string[], frames: number): string | undefined {
    const moved = this.#moved.find(({ name }) => nodes.includes(name));
    if (moved)
      return `${moved.name} was recorded on the bus ${moved.bus}, and the config has it on another`;
    if (frames > 0 || (!this.#logHasSends && this.#senders.size === 0)) return undefined;
    return `nothing was compared: no frame of ${nodes.join(', ')} reached a bus, in the log or now. Name the nodes that the app sends through, or record traffic that it answers`;
  }

  #describeOverrun(covered: readonly Comparison[]): string | undefined {
    const overrunNs = Math.max(...covered.map(({ latestNs }) => latestNs)) - this.#endNs;
    if (overrunNs <= NOTABLE_DRIFT_NS) return undefined;
    return `the last frame came ${formatDuration(overrunNs)} after the end of the log: give a tolerance, if time counts`;
  }

  #describeDrift(
    covered: readonly Comparison[],
    difference: RerunDifference | null,
  ): string | undefined {
    const leadNs = Math.max(...covered.map((each) => each.leadNs));
    // Drift changes when frames come, and so their order and their number, but not what one id says.
    const [then, now] = [difference?.recorded?.frame, difference?.rerun?.frame];
    const mayBeDrift = difference
      ? then?.id !== now?.id || sameValue(then, now)
      : leadNs >= NOTABLE_DRIFT_NS;
    if (this.header.clock !== 'real' || !mayBeDrift) return undefined;
    const effect = difference
      ? 'that may be the difference'
      : `the rerun gained ${formatDuration(leadNs)}, and what it sent in that time at the end was not compared`;
    return `the log is from the real clock, where each sleep is a little late, so a loop of sleeps drifts: ${effect}. sendPeriodically() and interval(ms, clock) keep their grid, and a recording on the virtual clock is exact`;
  }

  #warnOfUncovered(difference: RerunDifference | null): void {
    const { coverage, options } = this;
    const { onWarning: warn = printWarning } = options;
    if (coverage.named) {
      for (const name of this.uncoveredSenders)
        warn(`an app sent frames through ${name}: name it among the nodes to compare`);
    }
    if (difference !== null || this.uncoveredSenders.length > 0) return;
    for (const name of coverage.passive.filter((each) => !coverage.nodes.has(each))) {
      const { recordedFrames } = this.#comparisons.get(name)!;
      if (recordedFrames === 0) continue;
      warn(
        `${name} sent ${recordedFrames} frame(s) in the log, and no app touches it now: they were played and not compared. If an app should send them, name it among the nodes to compare`,
      );
    }
  }
}
