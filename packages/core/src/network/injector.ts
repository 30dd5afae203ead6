import { EXTENDED_ID_MASK, isIntegerUpTo, isMessageId, messageOf, quote } from '@canloom/codecs';
import { z } from 'zod';
import type { Fault, FaultConfig, FaultKind } from '../faults/fault.js';
import type { Criteria } from '../faults/selection.js';
import { checkOptions } from '../schema/check-options.js';
import { duration, integer, mustBe, text } from '../schema/parts.js';
import { configError, keyError, type KeyPath, toProblems } from '../schema/problems.js';
import type { Engine } from './engine.js';

/** JSON has no hex numbers, so text such as "0x123" stands for them. */
function numberOf(id: unknown): unknown {
  if (isMessageId(id)) return id.id;
  return typeof id === 'string' && /^0x/i.test(id) ? Number(id) : id;
}

const isId = (id: unknown): boolean => isIntegerUpTo(numberOf(id), EXTENDED_ID_MASK);

const commonKeys = z.object(
  {
    kind: text('a kind of fault, such as "bit-error"'),
    node: text('the name of a node').optional(),
    bus: text('the name of a bus').optional(),
    id: z
      .custom<FaultConfig['id']>(
        (value) => isId([value].flat()[0]) && [value].flat().every(isId),
        mustBe('a frame id such as 291 or "0x123", or a list of them'),
      )
      .optional(),
    from: duration.optional(),
    to: duration.optional(),
    for: duration.optional(),
    count: integer(0, Number.MAX_SAFE_INTEGER).optional(),
    probability: z
      .custom<number>(
        (value) => typeof value === 'number' && value >= 0 && value <= 1,
        mustBe('a number from 0 to 1'),
      )
      .optional(),
    seed: integer(0, 0xffff_ffff).optional(),
  },
  mustBe('an object such as { "kind": "bit-error", "count": 1 }'),
);
type CommonKeys = z.output<typeof commonKeys>;

/** Checks faults, from a config or from code, and arms them in one network. */
export class Injector {
  #injected = 0;

  constructor(
    private readonly engine: Engine,
    private readonly kinds: ReadonlyMap<string, FaultKind>,
  ) {}

  /** `key` is where the fault stands, for errors. */
  inject(config: unknown, key: KeyPath): Fault {
    const parsed = commonKeys.safeParse(config);
    if (!parsed.success)
      throw configError(parsed.error.issues.flatMap((issue) => toProblems(issue, key)));
    const common = parsed.data;
    const kind = this.#findKind(common.kind, key);
    const rest = Object.entries(config as object).filter(
      ([name]) => !Object.hasOwn(commonKeys.shape, name),
    );
    const options = checkOptions(
      kind.options,
      Object.fromEntries(rest),
      key,
      Object.keys(commonKeys.shape),
    );
    const criteria = this.#toCriteria(common, kind, key);
    try {
      return this.engine.armFault(criteria, (context) => kind.arm(options, context));
    } catch (error) {
      throw keyError(key, messageOf(error));
    }
  }

  #findKind(name: string, key: KeyPath): FaultKind {
    const kind = this.kinds.get(name);
    if (kind !== undefined) return kind;
    const known = [...this.kinds.keys()].join(', ');
    throw keyError([...key, 'kind'], `must be one of ${known}, not ${quote(name)}`);
  }

  #toCriteria(common: CommonKeys, kind: FaultKind, key: KeyPath): Criteria {
    const {
      from: fromNs = this.engine.clock.nowNs,
      to = Infinity,
      for: spanNs = Infinity,
    } = common;
    if (kind.needsEnd && Math.min(to, spanNs) === Infinity) {
      throw keyError(key, `${common.kind} needs an end: give it "for" or "to"`);
    }
    if (Math.min(to, fromNs + spanNs) <= Math.max(fromNs, this.engine.clock.nowNs)) {
      throw keyError(
        key,
        'its time is over before it begins: "from" and "to" count from the opening of the network',
      );
    }
    const place = this.#injected++;
    return {
      kind: common.kind,
      bus: this.#findBus(common, kind, key),
      node: common.node,
      ids: common.id === undefined ? undefined : ([common.id].flat().map(numberOf) as number[]),
      fromNs,
      toNs: kind.lasts ? to : Math.min(to, fromNs + spanNs),
      lasts: kind.lasts === true,
      lastsNs: spanNs,
      count: common.count ?? Infinity,
      probability: common.probability,
      seed: common.seed ?? place,
    };
  }

  #findBus({ node, bus }: CommonKeys, kind: FaultKind, key: KeyPath): string {
    const { nodes, buses } = this.engine;
    const refusal = (name: string, found: string | undefined, known: string[]): Error =>
      keyError([...key, name], mustBe(`one of ${known.join(', ')}`).error({ input: found }));
    const nodesBus = nodes.get(node ?? '')?.controller.bus;
    if (nodesBus === undefined && (node !== undefined || kind.needsNode)) {
      throw refusal('node', node, [...nodes.keys()]);
    }
    const possible = nodesBus === undefined ? buses.map(({ name }) => name) : [nodesBus];
    if (bus === undefined ? possible.length > 1 : !possible.includes(bus))
      throw refusal('bus', bus, possible);
    return bus ?? possible[0]!;
  }
}
