import { invalidArgument } from '@canloom/codecs';
import { filter, type MonoTypeOperatorFunction } from 'rxjs';
import { createFilter, type FilterLike, matchesFilter } from '../driver/filter.js';
import { hasFrame, type StampedFrame } from './parts/stamped-frame.js';

/** Keeps the frames that `rxSubscribe` would deliver for any of these filters, each once. */
export function byFilter<T extends StampedFrame>(
  ...filters: FilterLike[]
): MonoTypeOperatorFunction<T> {
  if (filters.length === 0) throw invalidArgument('byFilter needs at least one filter');
  const checked = filters.map(createFilter);
  return filter(
    (element) => hasFrame(element) && checked.some((each) => matchesFilter(each, element.frame)),
  );
}
