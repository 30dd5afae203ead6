/** Given the next frame to end after that time, and what those before it took. It counts in part. */
export function busyUpTo(
  timeNs: number,
  beforeNs: number,
  endNs: number,
  lengthNs: number,
): number {
  return beforeNs + Math.max(lengthNs - (endNs - timeNs), 0);
}
