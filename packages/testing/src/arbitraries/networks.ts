import {
  formatFrame,
  type FaultConfig,
  Interrupt,
  type NetworkConfig,
  type NodeConfig,
} from 'canloom';
import fc from 'fast-check';
import { anyFrame, type FrameConstraints } from './frames.js';

// Cases are plain data in the shape of a config, so a counterexample can be pasted into a test or a
// file. They are built from flat records with optional keys, which shrink by dropping what is beside
// the point.

const DEFAULT_SPAN_US = 5000;

const microseconds = (least: number, most: number): fc.Arbitrary<string> =>
  fc.integer({ min: least, max: most }).map((us) => `${us}us`);

/** Gives an ordinary object, which prints more plainly than fast-check's default. */
function someOf<Shape>(
  shape: { [Key in keyof Shape]: fc.Arbitrary<Shape[Key]> },
  requiredKeys: (keyof Shape)[] = [],
): fc.Arbitrary<Partial<Shape>> {
  return fc.record<Shape>(shape, { requiredKeys, noNullPrototype: true });
}

/** Settings of a node that leave it able to talk to one with the defaults. It shrinks toward `{}`. */
export function anyNodeConfig(): fc.Arbitrary<NodeConfig> {
  return someOf({
    txDescriptors: fc.integer({ min: 1, max: 32 }),
    rxDescriptors: fc.integer({ min: 1, max: 32 }),
    interruptLatency: microseconds(0, 500),
    controller: someOf({
      eccEnabled: fc.boolean(),
      restartDelayMs: fc.nat(3),
      timestampResolutionNs: fc.constantFrom(1000, 5, 1_000_000),
      hw: someOf({
        maxRetransmissions: fc.oneof(fc.nat(40), fc.constant(255)),
        watchdogTimeoutUs: fc.constantFrom(0, 20_000, 1000),
        selfAckEnabled: fc.boolean(),
      }),
    }),
  });
}

export interface TrafficConstraints extends FrameConstraints {
  /** Default: 12. */
  readonly maxFrames?: number;
  /** Frames are due from time 0 up to this. Default: 5,000. */
  readonly spanUs?: number;
}

/** A list for a node's `send`. It shrinks toward fewer, simpler and earlier frames. */
export function anyTraffic(
  constraints: TrafficConstraints = {},
): fc.Arbitrary<NonNullable<NodeConfig['send']>> {
  const { maxFrames = 12, spanUs = DEFAULT_SPAN_US } = constraints;
  const entry = fc.record(
    {
      frame: anyFrame(constraints).map(formatFrame),
      after: microseconds(0, spanUs),
      highPriority: fc.boolean(),
    },
    { requiredKeys: ['frame'], noNullPrototype: true },
  );
  return fc.array(entry, { maxLength: maxFrames });
}

export interface FaultConstraints {
  /** Default: all of the built-in kinds. */
  readonly kinds?: readonly FaultConfig['kind'][];
  /** Faults begin from time 0 up to this. Default: 5,000. */
  readonly spanUs?: number;
}

/** A fault among these nodes, which share a bus. Each has a count or an end, so that runs end. */
export function anyFault(
  nodes: readonly string[],
  constraints: FaultConstraints = {},
): fc.Arbitrary<FaultConfig> {
  const node = fc.constantFrom(...nodes);
  const from = microseconds(0, constraints.spanUs ?? DEFAULT_SPAN_US);
  const lasting = { from, for: microseconds(1, 3000) };
  const counted = {
    node,
    from,
    count: fc.integer({ min: 1, max: 40 }),
    probability: fc.constantFrom(1, 0.5, 0.1),
    seed: fc.nat(99),
  };
  const field = fc.constantFrom(
    'data',
    'id',
    'dlc',
    'crc',
    'crc-delimiter',
    'ack',
    'ack-delimiter',
    'eof',
    'sof',
    'intermission',
  );
  const shapes: [string, Record<string, fc.Arbitrary<unknown>>, string[]][] = [
    ['bit-error', counted, ['count']],
    [
      'flip-bit',
      { ...counted, field, bit: fc.integer({ min: -1, max: 6 }), seenBy: node },
      ['count', 'field'],
    ],
    ['no-ack', counted, ['count']],
    ['overload', counted, ['count']],
    ['dominant', lasting, ['for']],
    [
      'force',
      { ...lasting, level: fc.constantFrom('dominant', 'recessive'), seenBy: node },
      ['level', 'for'],
    ],
    ['disconnect', { node, ...lasting }, ['node', 'for']],
    ['babble', { node, ...lasting }, ['node', 'for']],
    [
      'corrupt-memory',
      {
        ...counted,
        target: fc.constantFrom('tx', 'rx', 'filters'),
        bits: fc.constantFrom([0], [0, 9]),
      },
      ['node', 'count'],
    ],
    [
      'interrupt',
      { node, from, source: fc.constantFrom(...Object.keys(Interrupt)) },
      ['node', 'source'],
    ],
  ];
  const known = shapes.map(([kind]) => kind);
  const stray = constraints.kinds?.find((kind) => !known.includes(kind));
  if (stray !== undefined)
    throw new TypeError(`no fault is of the kind "${stray}"; there are ${known.join(', ')}`);
  const wanted = shapes.filter(([kind]) => constraints.kinds?.includes(kind) !== false);
  return fc.oneof(
    { withCrossShrink: true },
    ...wanted.map(([kind, shape, required]) =>
      someOf<Record<string, unknown>>(shape, required).map((fault) => ({ kind, ...fault })),
    ),
  );
}

export interface NetworkConstraints extends TrafficConstraints, FaultConstraints {
  /** Default: 4. They are named `n0`, `n1` and so on. */
  readonly maxNodes?: number;
  /** Default: 3. */
  readonly maxFaults?: number;
}

/** A whole config of one virtual bus: nodes, their traffic, and faults. A `run()` of it ends. */
export function anyNetworkConfig(
  constraints: NetworkConstraints = {},
): fc.Arbitrary<NetworkConfig> {
  const { maxNodes = 4, maxFaults = 3 } = constraints;
  const names = Array.from({ length: maxNodes }, (_, index) => `n${index}`);
  return fc
    .record({
      rates: someOf({
        bitrate: fc.constantFrom(500_000, 250_000, 1_000_000),
        dataBitrate: fc.constantFrom(2_000_000, 5_000_000, 8_000_000),
      }),
      nodes: fc.array(fc.tuple(anyNodeConfig(), anyTraffic(constraints)), {
        minLength: 1,
        maxLength: maxNodes,
      }),
      faults: fc.array(anyFault(names, constraints), { maxLength: maxFaults }),
    })
    .map(({ rates, nodes, faults }) => {
      // Faults are drawn for the most nodes, so that the number of nodes can shrink by itself.
      const existing = (name: unknown): string =>
        names[names.indexOf(name as string) % nodes.length]!;
      return {
        clock: 'virtual',
        ...rates,
        nodes: Object.fromEntries(
          nodes.map(([node, send], index) => [names[index]!, { ...node, send }]),
        ),
        faults: faults.map((fault) => ({
          ...fault,
          ...(fault.node !== undefined && { node: existing(fault.node) }),
          ...(fault.seenBy !== undefined && { seenBy: existing(fault.seenBy) }),
        })),
      };
    });
}
