import { printable } from '@canloom/codecs';
import { checkKeys } from '../check-keys.js';
import { History } from '../history.js';
import { line, listing, type MatcherResult, result } from './report.js';

const LATEST_LINES = 10;

export interface PrintExpectation {
  /** Exactly this many lines. Default: at least one. */
  readonly times?: number;
}

export function toHavePrinted(
  node: unknown,
  pattern: string | RegExp,
  options: PrintExpectation = {},
): MatcherResult {
  checkKeys(options, ['times']);
  // Nothing, or no text, would be found in every line.
  if (!pattern) throw new TypeError('toHavePrinted takes a part of a line, or a RegExp');
  const history = History.of(node);
  const { printed } = history;
  const found = printed.filter(({ text }) =>
    typeof pattern === 'string' ? text.includes(pattern) : text.search(pattern) >= 0,
  );
  const { times } = options;
  const what = typeof pattern === 'string' ? JSON.stringify(pattern) : String(pattern);
  const expectation = `have printed ${what}${times === undefined ? '' : ` exactly ${times} time(s)`}`;
  return result(
    history,
    times === undefined ? found.length > 0 : found.length === times,
    expectation,
    () => {
      if (printed.length === 0) return ['It printed nothing.'];
      const heading =
        found.length > 0
          ? `It printed ${found.length} that match:`
          : `The last of its ${printed.length} line(s):`;
      return listing(
        heading,
        found.length > 0 ? found : printed.slice(-LATEST_LINES),
        ({ time, text }) => line(time, printable(text)),
      );
    },
  );
}
