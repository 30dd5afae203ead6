import {
  CanloomError,
  LineCursor,
  type LineParser,
  type LogEntry,
  LOG_BATCH_SIZE,
  MAX_LINE_LENGTH,
  type Warn,
} from '@canloom/codecs';
import type { LogFormat, LogSource } from '@canloom/core';
import { createTextDecoder, readLineBlocks } from '../files/text.js';
import { warnOnce } from './warn-once.js';

type CreateParser = (warn: Warn) => LineParser;
/** An entry, nothing for a remark, or what is wrong with the line. */
type Parsed = LogEntry | CanloomError | undefined;

const TOO_LONG = new CanloomError(
  'invalid-argument',
  `it is longer than ${MAX_LINE_LENGTH} characters`,
);

/** The reading half of a text format. */
export function lineReading(create: CreateParser): Pick<LogFormat, 'recognises' | 'read'> {
  return { recognises: (head) => recognises(create, head), read: (source) => read(create, source) };
}

function recognises(create: CreateParser, head: Uint8Array): boolean {
  const parser = create(() => undefined);
  const lines = createTextDecoder(head)
    .decode(head)
    .split(/[\r\n]/);
  return lines.some((line) => {
    const parsed = parse(parser, line);
    return parser.sawHeader === true || (parsed !== undefined && !(parsed instanceof Error));
  });
}

async function* read(create: CreateParser, source: LogSource): AsyncGenerator<LogEntry[]> {
  const parser = create(warnOnce((message) => source.warn(`${source.name}: ${message}`)));
  let lineNumber = 0;
  let onlyRemarks = true;
  for await (const block of readLineBlocks(source.chunks, source.name)) {
    const cursor = new LineCursor(block);
    while (cursor.at < block.length) {
      const entries: LogEntry[] = [];
      const { lines, problem } = readBatch(parser, cursor, block, entries);
      lineNumber += lines;
      if (entries.length > 0 || problem) onlyRemarks = false;
      // What came before a bad line is handed on first, in case reading stops at it.
      if (entries.length > 0 || !problem) yield entries;
      if (problem?.code === 'invalid-log') {
        const message = `${source.name}, line ${lineNumber}: ${problem.message}`;
        throw new CanloomError(problem.code, message);
      }
      if (problem) source.skip(`line ${lineNumber}`, problem.message);
    }
  }
  if (onlyRemarks) throw new CanloomError('invalid-log', `${source.name} holds no frame`);
}

/** Adds to `entries`, and stops after a bad line. */
function readBatch(
  parser: LineParser,
  cursor: LineCursor,
  block: Buffer,
  entries: LogEntry[],
): { lines: number; problem?: CanloomError } {
  let lines = 0;
  while (cursor.at < block.length && entries.length < LOG_BATCH_SIZE) {
    const parsed = parseNext(parser, cursor, block);
    cursor.nextLine();
    lines++;
    if (parsed instanceof CanloomError) return { lines, problem: parsed };
    if (parsed !== undefined) entries.push(parsed);
  }
  return { lines };
}

/** Leaves the cursor at the end of the line. */
function parseNext(parser: LineParser, cursor: LineCursor, block: Buffer): Parsed {
  try {
    const entry = parser.parseUsualLine?.(cursor);
    if (entry !== undefined) return entry;
  } catch (error) {
    return asProblem(error);
  }
  return parse(parser, block.toString('utf8', cursor.lineStart, cursor.skipRest()));
}

function parse(parser: LineParser, line: string): Parsed {
  if (line.length > MAX_LINE_LENGTH) return TOO_LONG;
  try {
    // On any line, because files that were joined have a byte-order mark in the middle.
    return parser.parseLine(line.startsWith('\ufeff') ? line.slice(1) : line);
  } catch (error) {
    return asProblem(error);
  }
}

function asProblem(error: unknown): CanloomError {
  if (error instanceof CanloomError) return error;
  throw error;
}
