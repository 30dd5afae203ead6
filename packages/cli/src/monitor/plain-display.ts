import type { Terminal } from '../terminal/terminal.js';
import { statusLines, type Subject } from './status-lines.js';
import { type Line, paint } from './styled-text.js';
import { TableLayout } from './table-layout.js';
import type { Reading } from './traffic.js';

const PRINT_MS = 1000;
const TABLE_WIDTH = 120;

/** The monitor for a pipe or a file: the whole table once a second, and at the end. */
export class PlainDisplay {
  readonly #timer = setInterval(() => {
    // A slow reader misses a table, and the next one makes up for it.
    if (!this.terminal.isBackedUp) this.#print();
  }, PRINT_MS);

  constructor(
    private readonly subject: Subject,
    private readonly read: () => Reading,
    private readonly terminal: Terminal,
  ) {}

  close(): void {
    clearInterval(this.#timer);
    this.#print();
  }

  #print(): void {
    const reading = this.read();
    const table = new TableLayout(reading, {
      width: TABLE_WIDTH,
      inColour: false,
      showsSignals: true,
    });
    const lines: Line[] = [
      ...statusLines(this.subject, reading),
      [[table.heading]],
      ...table.lines(0, Infinity),
      [],
    ];
    for (const line of lines) this.terminal.print(paint(line, Infinity, false));
  }
}
