import { type Dbc, type DbcMessage, type Frame, invalidArgument, quote } from '@canloom/codecs';
import { idKey } from '@canloom/core';
import type { SignalChoice, Summary } from '../content/content.js';
import { type Movement, Samples } from './samples.js';

const PLOTTED_UNASKED = 3;

/** The messages of a DBC file that a log has frames of. The others stay out of the page. */
export class SeenMessages {
  readonly #byId: Map<number, DbcMessage>;
  readonly #buses = new Map<DbcMessage, Map<string, Samples>>();
  readonly #wanted: readonly (readonly [DbcMessage, signal: string])[];

  /** Throws if `signals` names one that the file lacks. */
  constructor(
    private readonly dbc: Dbc,
    signals: readonly string[],
  ) {
    this.#byId = new Map(dbc.messages.map((message) => [idKey(message), message]));
    this.#wanted = [...new Set(signals)].map((name) => findSignal(dbc, name));
  }

  get messages(): DbcMessage[] {
    return [...this.#buses.keys()];
  }

  readonly add = (bus: string, frame: Frame, index: number): void => {
    const message = this.#byId.get(idKey(frame));
    if (message === undefined) return;
    const buses = this.#buses.get(message) ?? this.#buses.set(message, new Map()).get(message)!;
    (buses.get(bus) ?? buses.set(bus, new Samples()).get(bus)!).add(frame, index);
  };

  /** The wanted signals, on each bus that has their message. If none is wanted, a few that move. */
  choose(warn: (message: string) => void): Pick<Summary, 'plotted' | 'liveliest'> {
    const movementsOf = (message: DbcMessage): (SignalChoice & Movement)[][] =>
      Array.from(this.#buses.get(message) ?? [], ([bus, samples]) =>
        samples
          .movements(this.dbc, message)
          .map((movement) => ({ bus, message: message.name, ...movement })),
      );
    const byScore = (a: Movement, b: Movement): number => b.score - a.score;
    const wanted = this.#wanted.flatMap(([message, signal]) => {
      const found = movementsOf(message)
        .flat()
        .filter((each) => each.signal === signal);
      if (found.length === 0)
        warn(`${signal} is not plotted: there is no frame of ${message.name}`);
      return found;
    });
    // The signals of one message often move alike, so they come last.
    const moving = (): (SignalChoice & Movement)[] =>
      this.messages
        .flatMap(movementsOf)
        .flatMap((ofMessage) =>
          ofMessage
            .filter(({ score }) => score > 0)
            .sort(byScore)
            .map((each, place) => ({ ...each, score: each.score / 4 ** place })),
        )
        .sort(byScore)
        .slice(0, PLOTTED_UNASKED);
    const chosen = this.#wanted.length > 0 ? wanted : moving();
    return {
      plotted: chosen.map(({ bus, message, signal }) => ({ bus, message, signal })),
      liveliest: chosen[0]
        ? Math.max(chosen[0].index, ...chosen.map(({ firstIndex }) => firstIndex))
        : null,
    };
  }
}

/** By `Message.Signal`, or by the signal's name if only one message has it. */
function findSignal(dbc: Dbc, name: string): [DbcMessage, string] {
  const [, message, signal] = /^(.*?)\.(.*)$/s.exec(name) ?? [];
  if (message !== undefined) return [dbc.message(message), dbc.signal(message, signal!).name];
  const owners = dbc.messages.filter(({ signals }) => signals.some((each) => each.name === name));
  if (owners.length === 1) return [owners[0]!, name];
  throw invalidArgument(
    owners.length === 0
      ? `the DBC has no signal ${quote(name)}`
      : `${owners.length} messages have a signal ${name}: name one, as in ${owners[0]!.name}.${name}`,
  );
}
