import { type Frame, type FrameLike, messageOf, type SignalValue } from '@canloom/codecs';
import type { NodeContext, NodeKind, TimedFrame, Traffic } from '@canloom/core';
import {
  duration,
  flag,
  frame,
  integer,
  list,
  mustBe,
  section,
  shorthand,
  text,
} from '@canloom/core/config';
import { z } from 'zod';

export type SendConfig = SendTiming &
  (
    | { readonly frame: FrameLike }
    | {
        /** A message of the node's `dbc`, or the network's. */
        readonly message: string;
        /** Numbers or labels. The others take their start values. */
        readonly signals?: Readonly<Record<string, number | bigint | string>>;
        /** Also sends a value beyond its limits, and a selector that selects no signals. */
        readonly force?: boolean;
      }
  );

export interface SendTiming {
  /** The period, such as `'10ms'`. Without it, repeats go back to back. */
  readonly every?: string;
  /** Default: endless with `every`, else 1. */
  readonly count?: number;
  /** When the first is due. Default: at once. */
  readonly after?: string;
  readonly highPriority?: boolean;
}

const entry = section({
  frame: frame.optional(),
  message: text('the name of a message in the DBC').optional(),
  // Not a record, which would drop a signal named __proto__.
  signals: z
    .custom<Record<string, SignalValue | string>>(
      (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
      mustBe('an object with a value for each signal'),
    )
    .optional(),
  force: flag.optional(),
  every: duration.refine((ns) => ns > 0, 'must be longer than 0').optional(),
  count: integer(0, Number.MAX_SAFE_INTEGER).optional(),
  after: duration.optional(),
  highPriority: flag.optional(),
}).superRefine(({ frame, message, signals, force }, context) => {
  const refuse = (key: string, problem: string): void =>
    context.addIssue({ code: 'custom', path: [key], message: problem });
  if (message !== undefined) {
    if (frame !== undefined) refuse('message', 'cannot stand beside frame: give one of them');
  } else if (signals !== undefined) {
    refuse('message', 'is missing: signals belong to a message of the DBC');
  } else if (force !== undefined) {
    refuse('force', 'is for the signals of a message: a frame is sent as it is');
  } else if (frame === undefined) {
    refuse('frame', 'is missing: it must be a frame such as "123#01FF", unless message is given');
  }
});

type Entry = z.output<typeof entry>;

export const send: NodeKind<Entry[]> = {
  options: list(shorthand('frame', entry), 'frames such as { "frame": "123#01", "every": "10ms" }'),
  needsDbc(entries) {
    const index = entries.findIndex(({ message }) => message !== undefined);
    return index < 0 ? undefined : [index, 'message'];
  },
  traffic: (entries, context) =>
    entries.map((each, index) => repeated(each.frame ?? encoded(each, index, context), each)),
};

/** The schema and `needsDbc` have seen to a message and a DBC. */
function encoded({ message, signals, force }: Entry, index: number, context: NodeContext): Frame {
  let key = 'message';
  try {
    context.dbc!.message(message!);
    key = 'signals';
    return context.dbc!.encode(message!, signals, { force });
  } catch (error) {
    throw context.error(messageOf(error), index, key);
  }
}

function repeated(
  frame: Frame,
  { every, after = 0, highPriority, count = every === undefined ? 1 : Infinity }: Entry,
): Traffic {
  function* frames(): Generator<TimedFrame> {
    for (let index = 0; index < count; index++)
      yield { dueNs: after + index * (every ?? 0), frame };
  }
  return { frames: frames(), highPriority, endless: count === Infinity };
}
