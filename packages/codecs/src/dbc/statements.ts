import { invalidArgument } from '../values/errors.js';
import { quote } from '../text/printable.js';
import type { Reporter, Token } from './tokens.js';

/** These end where the next statement starts; all others with a semicolon. */
const OPEN_ENDED = new Set(['VERSION', 'NS_', 'BS_', 'BU_', 'BO_', 'SG_']);
const OBJECT_KINDS = new Set(['BU_', 'BO_', 'SG_', 'EV_']);
const KEYWORDS = new Set([
  ...OPEN_ENDED,
  ...`BA_ BA_DEF_ BA_DEF_DEF_ BA_DEF_DEF_REL_ BA_DEF_REL_ BA_DEF_SGTYPE_ BA_REL_ BA_SGTYPE_
    BO_TX_BU_ BU_BO_REL_ BU_EV_REL_ BU_SG_REL_ CAT_ CAT_DEF_ CM_ ENVVAR_DATA_ EV_ EV_DATA_ FILTER
    NS_DESC_ SGTYPE_ SGTYPE_VAL_ SG_MUL_VAL_ SIGTYPE_VALTYPE_ SIG_GROUP_ SIG_TYPE_REF_
    SIG_VALTYPE_ VAL_ VAL_TABLE_`.split(/\s+/),
]);
const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const MOST_TOKENS = 500_000;

const isKeyword = (token: Token): boolean => token.kind === 'word' && KEYWORDS.has(token.value);

/** The tokens after a keyword. A reader that finds something else throws, saying what it expected. */
export class Statement {
  readonly tokens: Token[] = [];
  #index = 0;

  constructor(
    readonly keyword: string,
    readonly line: number,
    readonly isKnown: boolean,
  ) {}

  get next(): Token | undefined {
    return this.tokens[this.#index];
  }

  /** Takes this word or mark, if it is next. */
  accept(value: string): boolean {
    const found = this.next?.value === value && this.next.kind !== 'text';
    if (found) this.#index++;
    return found;
  }

  expect(mark: string): void {
    if (!this.accept(mark)) throw this.#unexpected(`"${mark}"`);
  }

  word(meaning: string, pattern?: RegExp): string {
    const { next } = this;
    if (next?.kind !== 'word' || pattern?.test(next.value) === false) {
      throw this.#unexpected(meaning);
    }
    this.#index++;
    return next.value;
  }

  text(meaning: string): string {
    if (this.next?.kind !== 'text') throw this.#unexpected(`${meaning} in quotes`);
    return this.tokens[this.#index++]!.value;
  }

  whole(meaning: string): number {
    return Number(this.word(meaning, /^(?:\+?\d{1,10}|0x[\da-f]{1,8})$/i));
  }

  number(meaning: string): number {
    return Number(this.word(meaning, NUMBER));
  }

  /** The rest, between commas or spaces. */
  names(): string[] {
    const rest = this.tokens.slice(this.#index);
    this.#index = this.tokens.length;
    return rest.filter(({ kind }) => kind === 'word').map(({ value }) => value);
  }

  #unexpected(meaning: string): Error {
    const found = this.next ? quote(this.next.value) : 'nothing more';
    return invalidArgument(`expected ${meaning}, but found ${found}`);
  }
}

/** Groups tokens, so that a fault in one statement never reaches the next. */
export function* readStatements(
  tokens: Iterator<Token, undefined>,
  reporter: Reporter,
): Generator<Statement> {
  let current: Statement | undefined;
  const unended = (statement: Statement): Statement => {
    if (statement.isKnown && !OPEN_ENDED.has(statement.keyword)) {
      reporter.warn(statement.line, `${statement.keyword} does not end with ";"`);
    }
    return statement;
  };
  for (let token = tokens.next().value, next; token; token = next) {
    next = tokens.next().value;
    if (token.kind === 'mark' && token.value === ';') {
      if (current) yield current;
      current = undefined;
    } else if (current && !startsAnother(current, token, next)) {
      if (current.tokens.push(token) > MOST_TOKENS) {
        reporter.fail(current.line, 'a statement has at most 500,000 parts');
      }
    } else {
      if (current) yield unended(current);
      current = new Statement(token.value, token.line, isKeyword(token));
    }
  }
  if (current) yield unended(current);
}

function startsAnother({ keyword, tokens }: Statement, token: Token, next?: Token): boolean {
  if (!isKeyword(token)) {
    // A line of rubbish after a message or signal must not pass for the names of its nodes.
    const isComplete =
      keyword === 'BO_' ? tokens.length >= 5 : keyword === 'SG_' && tokens.at(-2)?.kind === 'text';
    return token.startsLine && isComplete && token.value !== ',';
  }
  // NS_ lists bare keywords, so the first that has an argument is a statement.
  if (keyword === 'NS_') return next !== undefined && !next.startsLine && !isKeyword(next);
  if (!token.startsLine) {
    const isName = tokens.length < 2 || token.value === 'FILTER' || token.value === 'VERSION';
    return OPEN_ENDED.has(keyword) && (token.value === 'BO_' || token.value === 'BU_' || !isName);
  }
  const kindComesAt = keyword === 'BA_' ? 1 : keyword === 'CM_' || keyword === 'BA_DEF_' ? 0 : -1;
  return !(OBJECT_KINDS.has(token.value) && tokens.length === kindComesAt);
}
