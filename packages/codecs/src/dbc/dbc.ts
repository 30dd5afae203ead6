import type { Frame } from '../frame/frame.js';
import { hex } from '../text/hex.js';
import { quote } from '../text/printable.js';
import { invalidArgument } from '../values/errors.js';
import { decodeWords } from './decode-words.js';
import { decodeInto } from './decode.js';
import { encodeMessage } from './encode.js';
import type { TextFor } from './label-types.js';
import {
  type DbcContent,
  type DbcMessage,
  type DbcSignal,
  idKey,
  type Signals,
  type SignalValue,
} from './model.js';
import { describeUnknown } from './names.js';
import { indexByPgn, j1939Messages } from './pgn-index.js';
import { type Plan, planMessage } from './plan.js';

/** The signals of each message by name, as `canloom types` writes them. */
export type DbcSchema = Record<string, Record<string, SignalValue | undefined>>;

/** For a file without generated types: any name is allowed. */
export type AnyMessages = Record<string, Record<string, SignalValue>>;

/** Testing `message` narrows `signals`, which holds only the active branches of a multiplexed message. */
export type DecodedMessage<Messages extends DbcSchema = AnyMessages> = {
  [Name in keyof Messages & string]: { readonly message: Name; readonly signals: Messages[Name] };
}[keyof Messages & string];

/** The same messages, any of whose signals may be absent. */
export type PartialMessages<Messages extends DbcSchema> = {
  [Name in keyof Messages]: Partial<Messages[Name]>;
};

/** Why a data frame gave no signals, or with `partial` not all of them. */
export interface DecodeProblem {
  readonly kind: 'unknown-id' | 'short-frame' | 'unknown-selector';
  readonly frame: Frame;
  /** For people. */
  readonly description: string;
}

type OnProblem = (problem: DecodeProblem) => void;

interface Decoding {
  readonly onProblem?: OnProblem;
  readonly partial?: boolean;
}

/** A DBC file. Its methods need no `this`, and throw a `CanloomError` for a name that it lacks. */
export interface Dbc<Messages extends DbcSchema = AnyMessages> extends DbcContent {
  // First, since its mapped type makes TypeScript compare two `Dbc`s by their members: so a typed one is a `Dbc`.
  /**
   * Each value is a number or a label, and is rounded to the signal's step; one out of range is
   * refused. A signal that is not given takes its `GenSigStartValue`, or else a raw 0.
   * `force` also sends a value beyond its limits, and a selector that selects no signals.
   */
  encode<Name extends keyof Messages & string>(
    message: Name,
    signals?: {
      readonly [Signal in keyof Messages[Name]]?:
        SignalValue | TextFor<Messages, Messages[Name][Signal]>;
    },
    options?: { readonly force?: boolean },
  ): Frame;
  message(name: keyof Messages & string): DbcMessage;
  signal<Name extends keyof Messages & string>(
    message: Name,
    name: keyof Messages[Name] & string,
  ): DbcSignal;
  /**
   * With `partial`, a short frame or one with an unknown selector gives the signals that it has.
   * `onProblem` is still told.
   */
  decode(
    frame: Frame,
    ...how:
      | [options: Decoding & { readonly partial: boolean | undefined }]
      | [onProblem: OnProblem | undefined, options: Pick<Decoding, 'partial'>]
  ): DecodedMessage<PartialMessages<Messages>> | undefined;
  /** Undefined for a remote frame, and for one that cannot be decoded, of which `onProblem` is told. A J1939 message is also found by its PGN. */
  decode(
    frame: Frame,
    onProblem?: OnProblem | (Decoding & { readonly partial?: undefined }),
  ): DecodedMessage<Messages> | undefined;
}

export function createDbc<Messages extends DbcSchema>(content: DbcContent): Dbc<Messages> {
  const plans = content.messages.map(planMessage);
  const byId = new Map(plans.map((plan) => [idKey(plan.message), plan]));
  const byName = new Map(plans.map((plan) => [plan.message.name, plan]));
  const byPgn = indexByPgn(j1939Messages(content));
  const planOfPgn = ({ id, extended }: Frame): Plan | undefined => {
    const message = extended ? byPgn(id) : undefined;
    return message && byId.get(idKey(message));
  };
  const find = (name: string): Plan => {
    const plan = byName.get(name);
    if (plan) return plan;
    throw invalidArgument(`the DBC has no message ${describeUnknown(name, byName.keys())}`);
  };
  return {
    ...content,
    message: (name) => find(name).message,
    signal(message, name) {
      const { slots } = find(message);
      const slot = slots.get(name);
      if (slot) return slot.signal;
      throw invalidArgument(`${message} has no signal ${describeUnknown(name, slots.keys())}`);
    },
    decode(frame: Frame, how?: OnProblem | Decoding | null, options?: Decoding) {
      const onProblem = typeof how === 'function' ? how : how?.onProblem;
      const partial = (typeof how === 'object' ? (how ?? options) : options)?.partial === true;
      const decoded = decodeFrame(
        byId.get(idKey(frame)) ?? planOfPgn(frame),
        frame,
        onProblem,
        partial,
      );
      return decoded as DecodedMessage<Messages> | undefined;
    },
    encode: (message, signals = {}, options) =>
      encodeMessage(find(message), signals, options?.force === true),
  };
}

function decodeFrame(
  plan: Plan | undefined,
  frame: Frame,
  onProblem: OnProblem | undefined,
  partial: boolean,
): DecodedMessage | undefined {
  if (frame.remote) return undefined;
  if (plan === undefined) {
    if (typeof frame.id !== 'number')
      throw invalidArgument(`decode takes a frame, as parseFrame gives, not ${quote(frame)}`);
    onProblem?.({
      kind: 'unknown-id',
      frame,
      description: `no message has the id ${hex(frame.id, frame.extended ? 8 : 3)}`,
    });
    return undefined;
  }
  const { data } = frame;
  const { name, byteLength } = plan.message;
  if (data.length < byteLength) {
    onProblem?.({
      kind: 'short-frame',
      frame,
      description: `${name} has ${byteLength} bytes, but the frame has ${data.length}`,
    });
    if (!partial) return undefined;
    const signals: Signals = {};
    decodeInto(signals, plan.roots, data);
    return { message: name, signals };
  }
  if (plan.words) return { message: name, signals: decodeWords(plan.words, data) };
  const signals: Signals = {};
  const selector = decodeInto(signals, plan.roots, data);
  if (selector === undefined) return { message: name, signals };
  onProblem?.({
    kind: 'unknown-selector',
    frame,
    description: `${name}.${selector.name} is ${selector.field.read(data)}, which selects no signals`,
  });
  return partial ? { message: name, signals } : undefined;
}

/** For messages that have been taken out of their file. */
export function dbcOf(messages: readonly DbcMessage[]): Dbc {
  return createDbc({
    version: '',
    nodes: [],
    comment: undefined,
    warnings: [],
    messages,
    valueTables: new Map(),
    attributes: new Map(),
  });
}
