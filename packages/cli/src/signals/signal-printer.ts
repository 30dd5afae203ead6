import type { Dbc, DecodeProblem, FrameEntry } from '@canloom/codecs';
import { dbcIdKey, hex } from '@canloom/codecs/basics';
import { count } from '../terminal/format.js';
import type { Terminal } from '../terminal/terminal.js';
import type { MessagePrinter, SignalFormat } from './formats.js';

const MOST_NAMED = 10;
const OTHER_PROBLEMS = 'other short frames or unknown selectors';

/** Prints the signals of frames as they come, and at the end what could not be decoded. */
export class SignalPrinter {
  readonly #printers: Map<number, () => MessagePrinter>;
  readonly #problems = new Map<string, number>();
  readonly #unknownIds = new Set<string>();
  #header: string | undefined;
  #unknown = 0;
  #frames = 0;

  constructor(
    private readonly dbc: Dbc,
    format: SignalFormat,
    private readonly terminal: Terminal,
    private readonly partial = false,
  ) {
    this.#header = format.header;
    this.#printers = new Map(
      dbc.messages.map((message) => {
        let printer: MessagePrinter | undefined;
        return [dbcIdKey(message), () => (printer ??= format.prepare(message))];
      }),
    );
  }

  print(entry: FrameEntry): void {
    this.#frames++;
    const decoded = this.dbc.decode(entry.frame, this.#note, { partial: this.partial });
    if (!decoded) return;
    this.#printHeader();
    const lines = this.#printers.get(dbcIdKey(entry.frame))!()(entry, decoded.signals);
    if (lines !== '') this.terminal.printLive(lines);
  }

  finish(): void {
    this.#printHeader();
    const { warn } = this.terminal;
    const share = (frames: number): string =>
      `${frames.toLocaleString('en-US')} of ${count(this.#frames, 'frame')}`;
    if (this.#unknown > 0) {
      const ids = [...this.#unknownIds];
      const list = ids.slice(0, MOST_NAMED).sort().join(', ');
      const more = ids.length > MOST_NAMED ? ' and others' : '';
      warn(`${share(this.#unknown)} not decoded: unknown id: ${list}${more}`);
    }
    for (const [description, frames] of this.#problems) {
      warn(
        this.partial
          ? `${share(frames)} decoded in part: ${description}`
          : `${share(frames)} not decoded: ${description}; --partial gives what there is`,
      );
    }
  }

  /** Not before there is input, so that a missing log leaves stdout empty. */
  #printHeader(): void {
    if (this.#header !== undefined) this.terminal.print(this.#header);
    this.#header = undefined;
  }

  readonly #note = ({ kind, frame, description }: DecodeProblem): void => {
    if (kind === 'unknown-id') {
      this.#unknown++;
      if (this.#unknownIds.size > MOST_NAMED) return;
      this.#unknownIds.add(hex(frame.id, frame.extended ? 8 : 3));
      return;
    }
    const hasRoom = this.#problems.has(description) || this.#problems.size < MOST_NAMED;
    const key = hasRoom ? description : OTHER_PROBLEMS;
    this.#problems.set(key, (this.#problems.get(key) ?? 0) + 1);
  };
}
