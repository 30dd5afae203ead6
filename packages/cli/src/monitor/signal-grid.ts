import type { DbcMessage, SignalValue } from '@canloom/codecs';
import { NOT_AVAILABLE, valuePrinter } from '../signals/formats.js';
import type { Row } from './id-table.js';
import { clip, type Line, type Span, widthOf } from './styled-text.js';

const LEAST_COLUMN_WIDTH = 36;
const GAP = 3;
/** Room for a value before any has been shown. */
const USUAL_VALUE_WIDTH = 4;

interface Cell {
  readonly name: string;
  readonly show: (value: SignalValue) => string;
  /** The most that it has needed, so that a value that comes and goes moves nothing. */
  width: number;
}

/** A message's signals, flowed into columns. A long one takes several. */
export class SignalGrid {
  readonly #cells: readonly Cell[];

  constructor({ signals }: DbcMessage) {
    this.#cells = signals.map((signal) => ({
      name: signal.name,
      show: valuePrinter(signal),
      width: widthOf(signal.name) + 1 + USUAL_VALUE_WIDTH,
    }));
  }

  /** Formats no value, so it is cheap for rows that are out of sight. */
  height(row: Row, width: number): number {
    return this.#flow(row, width).length;
  }

  lines(row: Row, width: number): Line[] {
    const texts = new Map<Cell, string>();
    for (const cell of this.#cells) {
      const value = row.signals[cell.name];
      if (value === undefined) continue;
      texts.set(cell, row.unavailable?.includes(cell.name) ? NOT_AVAILABLE : cell.show(value));
      cell.width = Math.max(cell.width, widthOf(cell.name) + 1 + widthOf(texts.get(cell)!));
    }
    return this.#flow(row, width).map((line) =>
      line.flatMap(([cell, room]) => spansOf(cell.name, texts.get(cell)!, room)).slice(1),
    );
  }

  /** For each line its cells, each with the room that it has. */
  #flow(row: Row, width: number): [Cell, number][][] {
    const columns = Math.max(1, Math.floor((width + GAP) / LEAST_COLUMN_WIDTH));
    const pitch = Math.floor((width + GAP) / columns);
    const lines: [Cell, number][][] = [];
    let free = 0;
    for (const cell of this.#cells) {
      if (row.signals[cell.name] === undefined) continue;
      const needed = Math.min(columns, Math.ceil((cell.width + GAP) / pitch));
      if (needed > free) {
        lines.push([]);
        free = columns;
      }
      lines.at(-1)!.push([cell, needed * pitch - GAP]);
      free -= needed;
    }
    return lines;
  }
}

function spansOf(name: string, value: string, room: number): Span[] {
  const shownName = clip(name, Math.max(room - 1 - widthOf(value), Math.floor(room / 2)));
  const shownValue = clip(value, room - 1 - widthOf(shownName));
  const between = room - widthOf(shownName) - widthOf(shownValue);
  const leader = between > 2 ? ` ${'.'.repeat(between - 2)} ` : ' '.repeat(between);
  return [[' '.repeat(GAP)], [shownName + leader, 'dim'], [shownValue]];
}
