import { dbcIdKey, type DecodeProblem, type Frame } from '@canloom/codecs';
import { printWarning } from '../../events/reporting.js';

const MOST_PROBLEMS_PRINTED = 10;

/** What `received$`, `frames$` and logs emit. A log's error entries have no frame, and are passed over. */
export interface MaybeFrame {
  readonly time: number;
  readonly frame?: Frame;
}

export interface DecodeOptions<Partly extends boolean = boolean> {
  /** A short frame, or one with an unknown selector, gives the signals that it has. */
  readonly partial?: Partly;
  /** Told of each frame that cannot be decoded, or only in part. Default: the first ten kinds go to stderr. */
  readonly onProblem?: (problem: DecodeProblem & { readonly time: number }) => void;
}

/** For one subscription. A bus repeats its frames, so each kind of problem is printed once for an id. */
export function createProblemPrinter(partial = false): (problem: DecodeProblem) => void {
  const seen = new Set<string>();
  return ({ kind, frame, description }) => {
    if (seen.size >= MOST_PROBLEMS_PRINTED) return;
    const key = `${kind} ${dbcIdKey(frame)}`;
    if (seen.has(key)) return;
    seen.add(key);
    if (kind === 'unknown-id') printWarning(`not decoded: ${description}`);
    else if (partial) printWarning(`decoded in part: ${description}`);
    else printWarning(`not decoded: ${description}; the option partial gives what there is`);
    if (seen.size === MOST_PROBLEMS_PRINTED) {
      printWarning('further frames that are not decoded are not shown; onProblem gets all');
    }
  };
}
