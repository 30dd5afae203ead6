import { ByteReader, ByteWriter, formatFrame, invalidArgument, parseFrame } from '@canloom/codecs';
import { z } from 'zod';
import { OUTCOMES } from '../events/records.js';
import type { NodeName } from '../events/row.js';
import { MOST_LISTED } from '../state/core-fold.js';
import { type ControllerState, type NetworkState, STATE_REGISTERS } from '../state/state.js';
import { BUS_STATES } from '../terms/bus-state.js';
import { CAUSE_CODES } from '../terms/causes.js';

/** Where a checkpoint stands: before the event with this `seq`, and after one at this time. */
export interface Place {
  readonly seq: number;
  readonly timeNs: number;
}

export function encodeCheckpoint({ seq, time, frames, nodes }: NetworkState): Uint8Array {
  const out = new ByteWriter();
  out.uint(seq + 1);
  out.uint(time);
  out.text(JSON.stringify({ frames, nodes: mapValues(nodes, toJson) }));
  return out.take();
}

export function readPlace(content: Uint8Array): Place {
  return placeIn(new ByteReader(content));
}

/** Throws a `CanloomError` unless it is a state of these nodes. */
export function decodeCheckpoint(content: Uint8Array, names: readonly NodeName[]): NetworkState {
  const source = new ByteReader(content);
  const { seq, timeNs } = placeIn(source);
  const { frames, nodes } = check(
    (schemas ??= createSchemas()).network,
    JSON.parse(source.text()),
    '',
  );
  const states = names.map(
    ({ name }) => [name, check(schemas!.node, nodes[name], ` of ${name}`)] as const,
  );
  return { seq: seq - 1, time: timeNs, frames, nodes: Object.fromEntries(states) };
}

const placeIn = (source: ByteReader): Place => ({ seq: source.uint(), timeNs: source.uint() });

function mapValues<From, To>(
  record: Readonly<Record<string, From>>,
  map: (value: From) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));
}

function toJson(state: ControllerState): object {
  return {
    ...state,
    transfers: state.transfers.map((each) => ({ ...each, frame: formatFrame(each.frame) })),
  };
}

function check<Output>(schema: z.ZodType<Output>, json: unknown, whose: string): Output {
  const { data, error } = schema.safeParse(json);
  if (error === undefined) return data;
  throw invalidArgument(
    `its checkpoint has no valid ${error.issues[0]!.path.join('.') || 'state'}${whose}`,
  );
}

interface Schemas {
  readonly network: z.ZodType<{ frames: number; nodes: Record<string, unknown> }>;
  readonly node: z.ZodType<ControllerState>;
}

/** Made when first needed, which spares every start-up. */
let schemas: Schemas | undefined;

function createSchemas(): Schemas {
  const number = z.int().nonnegative();
  const numbers = <const Key extends string>(
    keys: readonly Key[],
  ): z.ZodType<Record<Key, number>> =>
    z.object(Object.fromEntries(keys.map((key) => [key, number]))) as never;
  const list = <Item>(item: z.ZodType<Item>): z.ZodType<Item[]> => z.array(item).max(MOST_LISTED);
  const used = z.object({
    address: number,
    outcome: z.enum(OUTCOMES),
    cause: z.literal([...CAUSE_CODES]),
  });
  const addresses = list(number);
  return {
    network: z.object({
      frames: number,
      nodes: z.custom<Record<string, unknown>>(
        (value) => typeof value === 'object' && value !== null,
      ),
    }),
    node: z.object({
      phase: z.enum(['uninitialized', 'stopped', 'running']),
      busState: z.enum(BUS_STATES),
      tec: number,
      rec: number,
      registers: numbers(STATE_REGISTERS),
      queues: z.object({
        high: addresses,
        low: addresses,
        scheduled: addresses,
        rxFree: addresses,
        used: list(used),
      }),
      subscriptions: list(
        z.object({ id: number, filter: numbers(['id', 'mask', 'flags']).nullable() }),
      ),
      transfers: list(
        z.object({
          frame: z.string().transform((text) => parseFrame(text)),
          highPriority: z.boolean(),
          at: numbers(['low', 'high']).nullable(),
          call: number,
          status: z.literal('InProgress'),
        }),
      ),
      counts: numbers(['sent', 'received', 'failed', 'lost']),
    }),
  };
}
