import { count } from '../terminal/format.js';
import type { Terminal } from '../terminal/terminal.js';
import { copyRow } from './id-table.js';
import { Screen } from './screen.js';
import { statusLines, type Subject } from './status-lines.js';
import { fit, type Line, lineWidth, paint, type Span } from './styled-text.js';
import { TableLayout } from './table-layout.js';
import type { Reading } from './traffic.js';

const REDRAW_MS = 100;
const MOST_NOTES_KEPT = 100;

/** The monitor on a terminal. It redraws at its own pace, whatever the bus does. */
export class LiveDisplay {
  /** The log is over, and its last picture stays. */
  hasEnded = false;
  readonly #screen: Screen;
  readonly #timer = setInterval(() => this.#draw(), REDRAW_MS);
  readonly #inColour = !process.env.NO_COLOR;
  readonly #notes: string[] = [];
  #notesDropped = 0;
  #paused: Reading | undefined;
  #showsSignals = true;
  #top = 0;
  #pageHeight = 1;

  constructor(
    private readonly subject: Subject,
    private readonly read: () => Reading,
    private readonly terminal: Terminal,
    private readonly quit: () => void,
  ) {
    this.#screen = new Screen({ onKey: (key) => this.#onKey(key), onReset: () => this.#draw() });
    terminal.divertNotes = (line) => {
      if (this.#notes.push(line) <= MOST_NOTES_KEPT) return;
      this.#notes.shift();
      this.#notesDropped++;
    };
  }

  /** Gives the terminal back, and then prints the notes that came meanwhile. Safe to call twice. */
  close(): void {
    clearInterval(this.#timer);
    this.#screen.close();
    this.terminal.divertNotes = undefined;
    if (this.#notesDropped > 0)
      this.terminal.warn(`left out ${count(this.#notesDropped, 'earlier warning')}`);
    this.#notesDropped = 0;
    for (const line of this.#notes.splice(0)) this.terminal.note(line);
  }

  #onKey(key: string): void {
    if (key === 'q' || key === 'shift-q' || key === 'ctrl-c') return this.quit();
    if (key === 's') this.#showsSignals = !this.#showsSignals;
    if (key === 'space') this.#paused = this.#paused ? undefined : freeze(this.read());
    this.#top += scrollOf(key, this.#pageHeight);
    this.#draw();
  }

  #draw(): void {
    const { width, height } = this.#screen.size;
    const inColour = this.#inColour;
    // Also while paused, so that the load's window goes on sliding.
    const live = this.read();
    const reading = this.#paused ?? live;
    const table = new TableLayout(reading, { width, inColour, showsSignals: this.#showsSignals });
    const mode = this.#paused ? 'paused' : this.hasEnded ? 'ended' : undefined;
    const head: Line[] = [
      ...statusLines(this.subject, reading, mode ? [[`${mode}  `, 'changed']] : []),
      [[fit(table.heading, width), 'bar']],
    ];
    // With many buses, or few lines, the table keeps its heading and half of the screen.
    head.splice(Math.ceil(height / 2) - 1, Math.max(0, head.length - Math.ceil(height / 2)));
    const note = this.#notes
      .slice(-1)
      .map((line): Line => [[line.replace('canloom:', ''), 'doubtful']]);
    const page = (this.#pageHeight = Math.max(1, height - head.length - note.length - 1));
    const total = table.height;
    this.#top = Math.max(0, Math.min(this.#top, total - page));
    const body = total > 0 ? table.lines(this.#top, page) : [[[' no frames yet', 'dim'] as const]];
    while (body.length < page) body.push([]);
    const lines = [...head, ...body, ...note, this.#footer(reading, total, width)];
    this.#screen.draw(lines.slice(0, height).map((line) => paint(line, width, inColour)));
  }

  #footer({ rows }: Reading, total: number, width: number): Line {
    const hint = (key: string, action: string): Span[] => [
      [` ${key}`, 'bold'],
      [` ${action} `, 'dim'],
    ];
    const hints = process.stdin.isTTY
      ? [
          ...hint('q', 'quit'),
          ...hint('↑↓', 'scroll'),
          ...hint('space', this.#paused ? 'go on' : 'pause'),
          ...(rows.some(({ message }) => message) ? hint('s', 'signals') : []),
        ]
      : hint('Ctrl-C', 'quit');
    if (total <= this.#pageHeight) return hints;
    const place = `lines ${this.#top + 1}-${this.#top + this.#pageHeight} of ${total} `;
    const room = width - lineWidth(hints);
    return room > place.length ? [...hints, [place.padStart(room), 'dim']] : hints;
  }
}

function freeze(reading: Reading): Reading {
  return { ...reading, rows: reading.rows.map(copyRow) };
}

function scrollOf(key: string, page: number): number {
  const lines: Record<string, number | undefined> = {
    up: -1,
    k: -1,
    down: 1,
    j: 1,
    pageup: -page,
    pagedown: page,
    home: -Infinity,
    g: -Infinity,
    end: Infinity,
    'shift-g': Infinity,
  };
  return lines[key] ?? 0;
}
