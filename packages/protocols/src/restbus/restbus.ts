import {
  type Dbc,
  type DbcMessage,
  describeUnknown,
  invalidArgument,
  j1939Messages,
  MAX_FD_BYTES,
  quote,
} from '@canloom/codecs';
import {
  busTimeAt,
  checkSpan,
  type Controller,
  type Delivery,
  sendPeriodically,
} from '@canloom/core';
import { type Subscription, switchMap, timer } from 'rxjs';
import { CyclicMessage, type SignalValues } from './cyclic-message.js';
import { type AtKeys, guardsOf, type Protection } from './protection.js';
import { broadestFirst, findSignals } from './signal-names.js';

/** On the controller itself, so that another installed copy of Canloom finds it too. */
const RESTBUS = Symbol.for('canloom.restbus');

/** A node's `restbus`. Without `except` and `only` it stands in for every sender. */
export interface RestbusConfig extends Protection {
  /** Senders of the DBC that are left out, such as the ECU under test. */
  readonly except?: readonly string[];
  readonly only?: readonly string[];
  /** In place of the start values: by `Message.Signal`, by a signal's name alone, or by message and then signal. */
  readonly signals?: Readonly<Record<string, SignalValues[string] | SignalValues>>;
  /** By message, in place of the DBC's cycle time or where it has none. */
  readonly every?: Readonly<Record<string, string>>;
}

/** A rest-bus while it runs. All throw for a message that it does not send. */
export interface Restbus {
  /** The names of those that it sends. */
  readonly messages: readonly string[];
  /** From its next frame on. A selector that is set keeps the message to that page; `undefined` unsets a signal. */
  set(message: string, signals: SignalValues): void;
  stop(message: string): void;
  /** Its first frame goes at once. */
  resume(message: string): void;
  /** Its rolling counters stand still, until this is called with `false`. */
  freezeCounter(message: string, isFrozen?: boolean): void;
  /** Its checksums are wrong, until this is called with `false`. */
  spoilChecksum(message: string, isSpoiled?: boolean): void;
}

/** Throws unless the node has a `restbus`. */
export function restbusOf(node: Controller): Restbus {
  const found = (node as { [RESTBUS]?: Restbus } | undefined)?.[RESTBUS];
  if (found === undefined)
    throw invalidArgument('restbusOf() takes a node that has restbus in its config');
  return found;
}

export interface Cycle {
  readonly message: CyclicMessage;
  readonly periodNs: number;
}

/** Throws for a config that does not fit the DBC. */
export function planCycles(
  dbc: Dbc,
  config: RestbusConfig,
  warn: (message: string) => void,
  at: AtKeys,
): Cycle[] {
  const { every = {}, signals = {} } = config;
  const own = messagesOf(dbc, config, at);
  const periods = new Map(own.map((message) => [message, message.cycleTimeNs]));
  for (const [name, period] of Object.entries<unknown>(every))
    at(['every', name], () => {
      const message = dbc.message(name);
      if (!periods.has(message)) throw invalidArgument(`the sender of ${name} is left out`);
      // A bare 10 would be taken for nanoseconds.
      if (typeof period !== 'string')
        throw invalidArgument(`must be a duration with a unit, such as 10ms, not ${quote(period)}`);
      periods.set(message, checkSpan('the period', period));
    });
  const periodOf = (message: DbcMessage): number | undefined => periods.get(message);
  const ofJ1939 = new Set(j1939Messages(dbc));
  const cyclic = own.filter((message) => periodOf(message) !== undefined);
  const sent = cyclic.filter(
    (message) => message.byteLength <= (ofJ1939.has(message) ? 8 : MAX_FD_BYTES),
  );
  const tooLong = cyclic.filter((message) => !sent.includes(message)).map(({ name }) => name);
  if (tooLong.length > 0)
    warn(
      `it leaves out ${tooLong.slice(0, 10).join(', ')}, since no single frame holds them: send them with openJ1939()`,
    );
  if (sent.length === 0)
    throw invalidArgument(
      'its senders have no message with a GenMsgCycleTime: give periods in `every`',
    );
  const among = 'what it sends';
  const guards = guardsOf(sent, config, among, at);
  const messages = new Map(
    sent.map((message) => [message, new CyclicMessage(dbc, message, guards.get(message))]),
  );
  const values = Object.entries(signals).flatMap(
    ([name, value]): [path: string, SignalValues[string], keys: string[]][] =>
      typeof value === 'object'
        ? Object.entries(value).map(([signal, each]) => [`${name}.${signal}`, each, [name, signal]])
        : [[name, value, [name]]],
  );
  for (const [path, value, keys] of broadestFirst(values))
    at(['signals', ...keys], () => {
      for (const [message, signal] of findSignals(sent, path, among))
        messages.get(message)!.set({ [signal.name]: value });
    });
  return sent.map((message) => ({ message: messages.get(message)!, periodNs: periodOf(message)! }));
}

function messagesOf(
  { nodes, messages }: Dbc,
  { except, only }: RestbusConfig,
  at: AtKeys,
): DbcMessage[] {
  if (except && only) throw invalidArgument('it takes except or only, not both');
  const known = new Set([
    ...nodes.map(({ name }) => name),
    ...messages.flatMap(({ senders }) => senders),
  ]);
  const named = only ?? except ?? [];
  at([only ? 'only' : 'except'], () => {
    const stray = named.find((name) => !known.has(name));
    if (stray !== undefined)
      throw invalidArgument(`the DBC has no sender ${describeUnknown(stray, known)}`);
  });
  return messages.filter(
    ({ senders }) => senders.some((name) => named.includes(name)) === (only !== undefined),
  );
}

/** Returns the function that ends it. */
export function startRestbus(
  controller: Controller,
  cycles: readonly Cycle[],
  warn: (message: string) => void,
  fail: (error: Error) => void,
): () => void {
  const { classicBitrate, fdBitrate } = controller.config;
  const busTimeOf = busTimeAt(classicBitrate, fdBitrate);
  const load = cycles.reduce(
    (sum, { message, periodNs }) => sum + busTimeOf(message.sample) / periodNs,
    0,
  );
  if (load > 1)
    warn(
      `its messages need ${Math.round(100 * load)} % of a bus at ${classicBitrate} bit/s, so some will be late or dropped: check the bit rate, or leave senders out`,
    );

  const running = new Map<Cycle, Subscription>();
  const told = new Set<string>();
  const note = (delivery: Delivery): void => {
    if (delivery.outcome === 'sent' || told.has(delivery.outcome)) return;

    told.add(delivery.outcome);
    warn(
      delivery.outcome === 'failed'
        ? delivery.error.message
        : 'it drops frames, since earlier ones are still waiting for the bus',
    );
  };
  const start = (cycle: Cycle, phaseNs: number): void => {
    const sending = switchMap(() =>
      sendPeriodically(controller, () => cycle.message.next(), { every: cycle.periodNs }),
    );
    if (!running.has(cycle))
      running.set(
        cycle,
        timer(phaseNs / 1e6, controller.clock)
          .pipe(sending)
          .subscribe({ next: note, error: fail }),
      );
  };
  const find = (name: string): Cycle => {
    const cycle = cycles.find(({ message }) => message.definition.name === name);
    if (cycle) return cycle;
    throw invalidArgument(
      `the rest-bus of ${controller.name} does not send ${describeUnknown(name, restbus.messages)}`,
    );
  };
  const guarded = (name: string, kind: 'counters' | 'checksums'): CyclicMessage => {
    const { message } = find(name);
    if (message.guards[kind].length > 0) return message;
    throw invalidArgument(`${quote(name)} has no ${kind} in the config of the rest-bus`);
  };
  const restbus: Restbus = {
    messages: cycles.map(({ message }) => message.definition.name),
    set: (name, signals) => find(name).message.set(signals),
    stop(name) {
      running.get(find(name))?.unsubscribe();
      running.delete(find(name));
    },
    resume: (name) => start(find(name), 0),
    freezeCounter: (name, isFrozen = true) =>
      void (guarded(name, 'counters').isCounterFrozen = isFrozen),
    spoilChecksum: (name, isSpoiled = true) =>
      void (guarded(name, 'checksums').isChecksumSpoiled = isSpoiled),
  };
  Object.defineProperty(controller, RESTBUS, { value: restbus });
  const shortestNs = Math.min(...cycles.map(({ periodNs }) => periodNs));
  cycles.forEach((cycle, place) =>
    start(cycle, phaseOf(place / cycles.length, cycle.periodNs, shortestNs)),
  );
  return () => running.forEach((subscription) => subscription.unsubscribe());
}

/**
 * About that share of its period, and exactly that share into one of the shortest. By its own period
 * alone, half of 20 ms would meet every second frame of a message that goes each 10 ms.
 */
function phaseOf(share: number, periodNs: number, shortestNs: number): number {
  const rounds = Math.floor(share * Math.floor(periodNs / shortestNs));
  return Math.round(((rounds + share) * shortestNs) / 1000) * 1000;
}
