import { CanloomError } from '../values/errors.js';
import { printable, quote } from '../text/printable.js';
import { buildContent } from './build-content.js';
import { createDbc, type Dbc, type DbcSchema, type AnyMessages } from './dbc.js';
import { Draft } from './draft.js';
import { READERS } from './read-statement.js';
import { readStatements } from './statements.js';
import { type Reporter, tokenize } from './tokens.js';

export const MAX_DBC_BYTES = 32 * 1024 * 1024;
const MOST_WARNINGS = 1000;
const MOST_UNREADABLE = 10_000;
const MOST_LINES = 2_000_000;
/** Each takes far more memory than its text. */
const MOST_OBJECTS = 200_000;

/**
 * Reads the text of a DBC file; `name` stands for it in messages. What is irregular is read or
 * skipped, and listed in `warnings`. Throws a `CanloomError` if the text is no DBC at all.
 */
export function parseDbc<Messages extends DbcSchema = AnyMessages>(
  text: string,
  name = 'DBC',
): Dbc<Messages> {
  const refusal = (message: string): Error => new CanloomError('invalid-dbc', printable(message));
  if (typeof text !== 'string') throw refusal(`${name} must be text, not ${quote(text)}`);
  if (text.length > MAX_DBC_BYTES) throw refusal(`${name}: a DBC file has at most 32 MiB`);
  if (hasTooManyLines(text)) throw refusal(`${name}: a DBC file has at most 2 million lines`);
  const warnings: [line: number, message: string][] = [];
  const reporter: Reporter = {
    warn(line, problem) {
      if (warnings.length < MOST_WARNINGS) warnings.push([line, `${name}:${line}: ${problem}`]);
    },
    fail(line, problem) {
      throw refusal(`${name}:${line}: ${problem}`);
    },
  };
  const draft = new Draft();
  const { lines, unreadable } = readInto(draft, text.replace(/\r{1,2}\n|\r/g, '\n'), reporter);
  if (draft.messages.length === 0 && (lines.size === 0 || unreadable > 0)) {
    const why = warnings[0] ? `; the first fault is at ${warnings[0][1]}` : '';
    throw refusal(`${name} is not a DBC file, or has no readable message${why}`);
  }
  if (!lines.has('BS_'))
    reporter.warn(lines.get('BU_') ?? lines.get('BO_') ?? 1, 'BS_: is missing');
  return createDbc({
    ...buildContent(draft, reporter),
    warnings: warnings.sort(([a], [b]) => a - b).map(([, message]) => printable(message)),
  });
}

function hasTooManyLines(text: string): boolean {
  return ['\r', '\n'].some((end) => {
    let lines = 0;
    for (let at = 0; lines <= MOST_LINES && (at = text.indexOf(end, at) + 1) > 0;) lines++;
    return lines > MOST_LINES;
  });
}

/** Gives the line where each keyword first stands, and how many statements were skipped. */
function readInto(
  draft: Draft,
  text: string,
  reporter: Reporter,
): { lines: Map<string, number>; unreadable: number } {
  const lines = new Map<string, number>();
  let unreadable = 0;
  let signals = 0;
  for (const statement of readStatements(tokenize(text, reporter), reporter)) {
    const { keyword, line, isKnown } = statement;
    const skip = (problem: string): void => {
      if (++unreadable > MOST_UNREADABLE) reporter.fail(line, 'too much of the file is not DBC');
      reporter.warn(line, problem);
    };
    if (!isKnown) {
      // If it was meant for a message, the signals below are not those of the one above.
      if (/bo_/i.test(keyword)) draft.openMessage = undefined;
      skip(`skipped ${quote(keyword)} and what follows it: no statement starts so`);
      continue;
    }
    if (!lines.has(keyword)) lines.set(keyword, line);
    try {
      READERS.get(keyword)?.(statement, draft, (problem) => reporter.warn(line, problem));
    } catch (error) {
      if (!(error instanceof CanloomError)) throw error;
      skip(`skipped this ${keyword}: ${error.message}`);
    }
    if (keyword === 'SG_') signals++;
    const { messages, nodes, valueTables } = draft;
    if (signals + messages.length + nodes.size + valueTables.size > MOST_OBJECTS) {
      reporter.fail(line, 'a file has at most 200,000 messages, signals, nodes and value tables');
    }
  }
  return { lines, unreadable };
}
