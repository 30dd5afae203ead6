import {
  createFrame,
  type Dbc,
  dbcOf,
  type DbcMessage,
  type DbcSignal,
  type Frame,
  invalidArgument,
  type SignalValue,
} from '@canloom/codecs';
import type { CounterSignal, Guards } from './protection.js';

const MOST_PAGES = 256;

export type SignalValues = Readonly<Record<string, SignalValue | string | undefined>>;

/** One choice of every selector. */
interface Page {
  readonly selectors: SignalValues;
  readonly signals: ReadonlySet<string>;
}

/** Makes the frames of one message of a rest-bus: its pages in turn, with their counters and checksums. */
export class CyclicMessage {
  isCounterFrozen = false;
  isChecksumSpoiled = false;
  #values: SignalValues = {};
  #pages: readonly (readonly [Page, Frame])[];
  #turn = 0;
  readonly #counts = new Map<CounterSignal, number>();

  constructor(
    private readonly dbc: Dbc,
    readonly definition: DbcMessage,
    readonly guards: Guards = { counters: [], checksums: [] },
  ) {
    const selector = [...guards.counters, ...guards.checksums].find(({ signal }) =>
      definition.signals.some(({ multiplexing }) => multiplexing?.selector === signal.name),
    );
    if (selector)
      throw invalidArgument(
        `${definition.name}.${selector.signal.name} selects the pages, which go in turn: it cannot be a counter or checksum too`,
      );
    this.#pages = this.#encode({});
  }

  /** Of its first page, without counters and checksums. */
  get sample(): Frame {
    return this.#pages[0]![1];
  }

  /** Throws, and changes nothing, for a signal or value that the message cannot carry. */
  set(values: SignalValues): void {
    const { name } = this.definition;
    const guarded = [...this.guards.counters, ...this.guards.checksums].find(({ signal }) =>
      Object.hasOwn(values, signal.name),
    );
    if (guarded)
      throw invalidArgument(
        `${name}.${guarded.signal.name} is a counter or checksum, which the rest-bus works out`,
      );
    for (const signal of Object.keys(values)) this.dbc.signal(name, signal);
    const merged = Object.fromEntries(
      Object.entries({ ...this.#values, ...values }).filter(([, value]) => value !== undefined),
    );
    const pages = this.#encode(merged);
    const unsent = Object.keys(values).find(
      (signal) => values[signal] !== undefined && !pages.some(([page]) => page.signals.has(signal)),
    );
    if (unsent !== undefined)
      throw invalidArgument(
        `${name}.${unsent} is on no page that is sent, by the selectors that are set`,
      );
    [this.#values, this.#pages] = [merged, pages];
  }

  next(): Frame {
    const [{ signals }, plain] = this.#pages[this.#turn++ % this.#pages.length]!;
    const data = Uint8Array.from(plain.data);
    const counts = this.guards.counters
      .filter(({ signal }) => signals.has(signal.name))
      .map((counter) => {
        const before = this.#counts.get(counter);
        const count =
          before === undefined
            ? counter.min
            : this.isCounterFrozen
              ? before
              : counter.after(before);
        this.#counts.set(counter, count);
        counter.field.writeBits(data, BigInt(count));
        return count;
      });
    for (const checksum of this.guards.checksums.filter(({ signal }) => signals.has(signal.name)))
      checksum.field.writeBits(
        data,
        checksum.expected(data, counts[0] ?? 0) ^ (this.isChecksumSpoiled ? 1n : 0n),
      );
    return createFrame({ ...plain, data });
  }

  #encode(values: SignalValues): (readonly [Page, Frame])[] {
    const { dbc, definition } = this;
    const roots = definition.signals.filter(({ multiplexing }) => multiplexing === undefined);
    return this.#pagesOf(roots, values).map((page) => {
      const own = Object.fromEntries(
        Object.entries(values).filter(([name]) => page.signals.has(name)),
      );
      // A selector of our own choosing may lie outside the file's limits, but a user's value may not.
      for (const [name, value] of Object.entries(own))
        checkValue(definition, dbc.signal(definition.name, name), value);
      return [page, dbc.encode(definition.name, { ...page.selectors, ...own }, { force: true })];
    });
  }

  #pagesOf(signals: readonly DbcSignal[], values: SignalValues): Page[] {
    let pages: Page[] = [{ selectors: {}, signals: new Set(signals.map(({ name }) => name)) }];
    for (const selector of signals) {
      const { name, factor, offset, labels } = selector;
      const dependents = this.definition.signals.filter(
        ({ multiplexing }) => multiplexing?.selector === name,
      );
      if (dependents.length === 0) continue;
      const given = Object.hasOwn(values, name)
        ? ([...labels].find(([, label]) => label === values[name])?.[0] ?? values[name])
        : undefined;
      const raws =
        given === undefined
          ? dependents.flatMap(({ multiplexing }) => multiplexing!.ranges.map(([first]) => first))
          : [Math.round((Number(given) - offset) / factor)];
      const branches = [...new Set(raws)]
        .sort((a, b) => a - b)
        .flatMap((raw) => {
          const chosen = dependents.filter(({ multiplexing }) =>
            multiplexing!.ranges.some(([first, last]) => first <= raw && raw <= last),
          );
          return this.#pagesOf(chosen, values).map((page) => ({
            ...page,
            selectors: { ...page.selectors, [name]: raw * factor + offset },
          }));
        });
      if (pages.length * branches.length > MOST_PAGES)
        throw invalidArgument(
          `${this.definition.name} has over ${MOST_PAGES} pages: leave its sender out`,
        );
      pages = pages.flatMap((page) =>
        branches.map((branch) => ({
          selectors: { ...page.selectors, ...branch.selectors },
          signals: new Set([...page.signals, ...branch.signals]),
        })),
      );
    }
    return pages;
  }
}

function checkValue(message: DbcMessage, signal: DbcSignal, value: SignalValues[string]): void {
  dbcOf([{ ...message, signals: [{ ...signal, multiplexing: undefined }] }]).encode(message.name, {
    [signal.name]: value,
  });
}
