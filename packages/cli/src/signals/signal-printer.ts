import type { Dbc, DbcMessage, DecodeProblem, Frame, FrameEntry } from '@canloom/codecs';
import {
  MessageDecoder,
  type Protocol,
  protocolSuggester,
  type WholeMessage,
} from '@canloom/protocols';
import { count } from '../terminal/format.js';
import type { Terminal } from '../terminal/terminal.js';
import { idText, type MessagePrinter, type SignalFormat, stamp } from './formats.js';

const MOST_NAMED = 10;
const OTHER_PROBLEMS = 'other short frames or unknown selectors';

interface Options {
  readonly partial?: boolean;
  readonly protocol?: Protocol;
}

/** Prints the signals of frames as they come, and at the end what could not be decoded. */
export class SignalPrinter {
  readonly #decoder: MessageDecoder<FrameEntry>;
  readonly #suggest: (frame: Frame) => Protocol | undefined;
  readonly #printers = new Map<DbcMessage, MessagePrinter>();
  readonly #problems = new Map<string, number>();
  readonly #unknownIds = new Set<string>();
  #header: string | undefined;
  #suggestion: Protocol | undefined;
  #originSeconds = 0;
  #unknown = 0;
  #frames = 0;

  constructor(
    dbc: Dbc,
    private readonly format: SignalFormat,
    private readonly terminal: Terminal,
    { partial, protocol }: Options,
  ) {
    this.#header = format.header;
    this.#suggest = protocol === undefined ? protocolSuggester(dbc) : () => undefined;
    this.#decoder = new MessageDecoder(
      dbc,
      {
        partial,
        protocol,
        onProblem: (problem, isInPart) => this.#note(problem, isInPart),
        onLoss: ({ time, description }) =>
          terminal.warn(
            `(${stamp({ time, originSeconds: this.#originSeconds })}) a message is lost: ${description}`,
          ),
      },
      (decoded) => this.#printMessage(decoded),
    );
  }

  print(entry: FrameEntry): void {
    this.#frames++;
    this.#originSeconds = entry.originSeconds;
    this.#decoder.push(entry);
  }

  finish(): void {
    this.#decoder.finish();
    this.#printHeader();
    const { warn } = this.terminal;
    const share = (frames: number): string =>
      `${frames.toLocaleString('en-US')} of ${count(this.#frames, 'frame')}`;
    const mend = this.#suggestion ? `; --protocol ${this.#suggestion} would decode more` : '';
    if (this.#unknown > 0) {
      const ids = [...this.#unknownIds];
      const list = ids.slice(0, MOST_NAMED).sort().join(', ');
      const more = ids.length > MOST_NAMED ? ' and others' : '';
      warn(`${share(this.#unknown)} not decoded: unknown id: ${list}${more}${mend}`);
    }
    for (const [outcome, frames] of this.#problems)
      warn(`${share(frames)} ${outcome}${this.#unknown > 0 ? '' : mend}`);
  }

  #printMessage(decoded: WholeMessage<FrameEntry>): void {
    const { definition } = decoded;
    this.#printHeader();
    let printer = this.#printers.get(definition);
    if (!printer) this.#printers.set(definition, (printer = this.format.prepare(definition)));
    const lines = printer(decoded);
    if (lines !== '') this.terminal.printLive(lines);
  }

  /** Not before there is input, so that a missing log leaves stdout empty. */
  #printHeader(): void {
    if (this.#header !== undefined) this.terminal.print(this.#header);
    this.#header = undefined;
  }

  #note({ kind, frame, description }: DecodeProblem, isInPart: boolean): void {
    // A long message has been through a protocol already.
    if (frame.data.length <= 8 || frame.fd) this.#suggestion ??= this.#suggest(frame);
    if (kind === 'unknown-id') {
      this.#unknown++;
      if (this.#unknownIds.size <= MOST_NAMED) this.#unknownIds.add(idText(frame));
      return;
    }
    const outcomeOf = (cause: string): string =>
      isInPart
        ? `decoded in part: ${cause}`
        : `not decoded: ${cause}; --partial gives what there is`;
    const hasRoom = this.#problems.has(outcomeOf(description)) || this.#problems.size < MOST_NAMED;
    const key = outcomeOf(hasRoom ? description : OTHER_PROBLEMS);
    this.#problems.set(key, (this.#problems.get(key) ?? 0) + 1);
  }
}
