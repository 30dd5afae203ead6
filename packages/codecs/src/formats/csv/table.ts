import { invalidArgument } from '../../values/errors.js';
import { quoteLine } from '../../text/printable.js';
import { Fields } from '../fields.js';
import type { Warn } from '../reading.js';

const SEPARATORS = [',', ';', '\t', '|'].map((character) => character.charCodeAt(0));
const REMARK = /^[\s"]*(?:#|sep=)|^[\s",;|]*$/i;
/** As spreadsheets save them in their languages. */
const TRUE = 'true 1 wahr vrai verdadero verdadeiro vero waar yes'.split(' ');
const FALSE = 'false 0 falsch faux falso onwaar no'.split(' ');
const SCIENTIFIC = /^(-?\d+)(?:[.,](\d+))?e([+-]?\d{1,2})$/i;
const GROUPED = /^-?[1-9]\d{0,2}([\s,.'])\d{3}(?:\1\d{3}){0,4}$/;
/** What a spreadsheet makes of an 11-bit id such as 7E8. */
const ID_AS_NUMBER = /^([1-7])(?:[.,]0+)?e\+0?(\d)$/i;
const LETTER_X = 0x78;
const ABSENT = 1 << 20;

/** The rows of a CSV file whose header names its columns, also after a spreadsheet saved it. */
export class Table<Name extends string> {
  readonly fields = new Fields();
  /** Known once the header has come. A column that it lacks is past the end of every row. */
  columns: Readonly<Record<Name, number>> | undefined;
  /** All of the header's names, also those that are not asked for. */
  names: readonly string[] = [];
  #separator = 0;

  /** The names are in lower case, without blanks and underscores. */
  constructor(
    private readonly required: readonly Name[],
    private readonly optional: readonly Name[],
    private readonly header: string,
    private readonly warn: Warn,
    private readonly synonyms: ReadonlyMap<string, Name> = new Map(),
  ) {}

  /**
   * Whether the line is a row. If so, its cells are in `fields`, and its time has been read.
   * Where times are whole numbers, `1,500` and `1.500` can only be grouped digits.
   */
  readRow(line: string, time: Name, timesAreWhole = false): boolean {
    const { fields, columns } = this;
    if (columns) {
      fields.splitCells(line, this.#separator);
      const isPlain = fields.readDecimal(columns[time]);
      const mayBeGrouped = timesAreWhole && fields.number(columns[time], 10) < 0;
      if (mayBeGrouped && this.#readGrouped(columns[time])) return true;
      if (isPlain || this.#readScientific(columns[time])) return true;
    }
    // Files that were joined have their header again.
    if (REMARK.test(line) || this.#readHeader(line)) return false;
    if (!columns) throw invalidArgument(`${quoteLine(line)} is not the header ${this.header}`);
    fields.splitCells(line, this.#separator);
    throw fields.wrong(columns[time], 'a time');
  }

  has(column: number): boolean {
    return column !== ABSENT;
  }

  /** Throws if the cell holds more than the zero that writers fill columns with. */
  refuseData(column: number, length?: number): void {
    const { fields } = this;
    if (fields.length(column) === 0 || fields.number(column, 16) === 0) return;
    const isZero = fields.readDecimal(column) && fields.whole === 0 && fields.billionths === 0;
    if (!isZero) throw fields.leftOver(column, length);
  }

  /** A decimal count, which a data frame or a number format may have given a zero fraction. */
  count(column: number, max: number, what: string): number {
    const { fields } = this;
    const isWhole = fields.readDecimal(column) && fields.billionths === 0;
    if (!isWhole || fields.whole < 0 || fields.whole > max) throw fields.wrong(column, what);
    return fields.whole;
  }

  flag(column: number): boolean {
    for (const word of FALSE) if (this.fields.is(column, word)) return false;
    for (const word of TRUE) if (this.fields.is(column, word)) return true;
    return this.count(column, 1, 'true or false') === 1;
  }

  id(column: number, extended: boolean): number {
    const { fields } = this;
    const id = fields.number(column, 16, fields.letter(column, 1) === LETTER_X ? 2 : 0);
    if (id >= 0) return id;
    const text = fields.text(column);
    const match = extended ? null : ID_AS_NUMBER.exec(text);
    if (match) return parseInt(`${match[1]!}e${match[2]!}`, 16);
    const advice = SCIENTIFIC.test(text) ? ': have the spreadsheet import this column as text' : '';
    throw fields.wrong(column, `an id in hex${advice}`);
  }

  #readHeader(line: string): boolean {
    for (const separator of SEPARATORS) {
      this.fields.splitCells(line, separator);
      const given = Array.from({ length: this.fields.count }, (_, index) =>
        this.fields.text(index).toLowerCase().replace(/[\s_]/g, ''),
      );
      const names = given.map((name) => {
        const usual = this.synonyms.get(name);
        return usual === undefined || given.includes(usual) ? name : usual;
      });
      if (!this.required.every((name) => names.includes(name))) continue;
      this.#separator = separator;
      this.names = given;
      this.columns = Object.fromEntries(
        [...this.required, ...this.optional].map((name) => [
          name,
          names.includes(name) ? names.indexOf(name) : ABSENT,
        ]),
      ) as Record<Name, number>;
      return true;
    }
    return false;
  }

  #readGrouped(column: number): boolean {
    const text = this.fields.text(column);
    if (!GROUPED.test(text)) return false;
    this.fields.whole = Number(text.replace(/[^\d-]/g, ''));
    this.fields.billionths = 0;
    return true;
  }

  #readScientific(column: number): boolean {
    const match = SCIENTIFIC.exec(this.fields.text(column));
    if (!match) return false;
    const [, whole, fraction = '', exponent] = match;
    const value = Number(`${whole!}.${fraction}e${exponent!}`);
    if (fraction.length < Number(exponent)) {
      this.warn('a spreadsheet has rounded the times, to a form such as 1.7E+09');
    }
    this.fields.whole = Math.trunc(value);
    this.fields.billionths = Math.round((value % 1) * 1e9);
    return Math.abs(value) < 1e16;
  }
}
