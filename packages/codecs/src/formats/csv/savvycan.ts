import { invalidArgument } from '../../values/errors.js';
import { dlcToLength, MAX_CLASSIC_BYTES, MAX_DLC, MAX_FD_BYTES } from '../../frame/dlc.js';
import { hex } from '../../text/hex.js';
import type { FrameEntry, LogEntry } from '../../frame/log-entry.js';
import { EntryMaker, frameOfLength } from '../entry-maker.js';
import { type LogOutput, type LogWriter, spacedBytes } from '../output.js';
import type { LineParser, Warn } from '../reading.js';
import { Table } from './table.js';

const HEADER = 'Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8';
const REQUIRED = ['timestamp', 'id', 'extended', 'len', 'd1'] as const;
const DATA = ['d1', 'd2', 'd3', 'd4', 'd5', 'd6', 'd7', 'd8'] as const;
const OPTIONAL = ['dir', 'bus', ...DATA] as const;
const SYNONYMS = new Map([
  ['dlc', 'len'],
  ['length', 'len'],
] as const);
const DATA_NAME = /^d(\d+)$/;

/** Reads the lines of one of SavvyCAN's CSV files. */
export class SavvyCanParser implements LineParser {
  readonly #table: Table<(typeof REQUIRED | typeof OPTIONAL)[number]>;
  readonly #maker = new EntryMaker();
  /** For each column of the header `#numbered`: 3 for D3, and 0 if it holds no data. */
  #byteNumbers: readonly number[] = [];
  #numbered: readonly string[] | undefined;

  constructor(warn: Warn) {
    this.#table = new Table(REQUIRED, OPTIONAL, HEADER, warn, SYNONYMS);
  }

  get sawHeader(): boolean {
    return this.#table.columns !== undefined;
  }

  parseLine(line: string): LogEntry | undefined {
    const table = this.#table;
    if (!table.readRow(line, 'timestamp', true)) return undefined;
    const { fields } = table;
    const columns = table.columns!;
    const seconds = Math.floor(fields.whole / 1e6);
    const microseconds = fields.whole - seconds * 1e6;
    this.#maker.setTime(seconds, microseconds * 1000 + Math.round(fields.billionths / 1e6));
    const bus = table.has(columns.bus) ? table.count(columns.bus, 0xffff, 'a bus') : 0;
    this.#maker.setChannelNumber(bus, 0);
    const direction = fields.direction(columns.dir);
    if (direction === undefined && fields.length(columns.dir) > 0) {
      throw fields.wrong(columns.dir, 'Rx or Tx');
    }
    const extended = table.flag(columns.extended);
    const id = table.id(columns.id, extended);
    return this.#maker.entry(frameOfLength(id, extended, this.#data(this.#length())), direction);
  }

  looksCut(): boolean {
    return this.#table.fields.endsInHalfAByte;
  }

  /** A column named DLC mostly holds a length too. It holds a code if the row has just that many bytes. */
  #length(): number {
    const table = this.#table;
    const { len, d1 } = table.columns!;
    const size = table.count(len, MAX_FD_BYTES, 'a length up to 64');
    if (size <= MAX_CLASSIC_BYTES || size > MAX_DLC || table.names[len] !== 'dlc') return size;
    const coded = dlcToLength(size, true);
    const isLength = size === 12 && table.fields.countBytes(d1, 16) !== coded;
    return isLength ? size : coded;
  }

  #data(length: number): Uint8Array {
    const table = this.#table;
    const columns = table.columns!;
    const data = new Uint8Array(length);
    const { fields, names } = table;
    let column = 0;
    for (let index = 0; index < length; index++) {
      // The bytes of an FD frame run on past the last column that the header names.
      const name = DATA[index];
      column = name && table.has(columns[name]) ? columns[name] : column + 1;
      if (name && !table.has(columns[name]) && DATA.some((other) => columns[other] === column)) {
        throw invalidArgument(`the header has no column ${name.toUpperCase()}`);
      }
      data[index] = fields.byte(column, 16);
    }
    // What is left: the named columns past the length, and the cells past the header and the data.
    if (this.#numbered !== names) {
      this.#numbered = names;
      this.#byteNumbers = names.map((name) => Number(DATA_NAME.exec(name)?.[1] ?? 0));
    }
    for (let at = 0; at < fields.count; at++) {
      const isLeft = at < names.length ? this.#byteNumbers[at]! > length : at > column;
      if (isLeft) table.refuseData(at, length);
    }
    return data;
  }
}

export class SavvyCanWriter implements LogWriter<string> {
  constructor(private readonly output: LogOutput) {}

  head(): string {
    return `${HEADER}\n`;
  }

  encode(entries: readonly LogEntry[]): string {
    let text = '';
    for (const entry of entries) {
      if (entry.kind === 'error') this.output.lose('error frames', 'they are left out');
      else if (entry.frame.remote) this.output.lose('remote frames', 'they are left out');
      else text += this.#row(entry);
    }
    return text;
  }

  #row({ originSeconds, time, channel, direction, frame }: FrameEntry): string {
    this.output.loseFlags(frame);
    const { id, extended, data } = frame;
    const microseconds = originSeconds * 1e6 + Math.round(time / 1000);
    const way = `${direction === 'tx' ? 'Tx' : 'Rx'},${this.output.channelIndex(channel)}`;
    const bytes = spacedBytes(data).replaceAll(' ', ',');
    const blanks = ','.repeat(Math.max(0, MAX_CLASSIC_BYTES - data.length));
    return `${microseconds},${hex(id, 8)},${String(extended)},${way},${data.length}${bytes}${blanks}\n`;
  }
}
