/** The place of the last member of an ascending list that is at most `value`; -1 if none is. */
export function lastUpTo(ascending: ArrayLike<number>, value: number): number {
  return lastWhere(ascending.length, (place) => ascending[place]! <= value);
}

/** The last place at which `holds`, which is true up to some place and then no more; -1 if it never is. */
export function lastWhere(length: number, holds: (place: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}
