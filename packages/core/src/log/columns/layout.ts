import type { ByteReader, ByteWriter } from '@canloom/codecs';

/** The columns of a block, in their order. docs/log-format.md says what each holds. */
export const COLUMNS = ['shapes', 'runs', 'times', 'values', 'ids', 'data', 'traffic'] as const;
export type Columns<Each> = Record<(typeof COLUMNS)[number], Each>;

export function createColumns<Each>(create: () => Each): Columns<Each> {
  return Object.fromEntries(COLUMNS.map((name) => [name, create()])) as Columns<Each>;
}

/** Where a record finds its frame. Above `New`, it counts back among the block's frames. */
export const FrameSource = { None: 0, Same: 1, New: 2 } as const;

/** Stands in a shape for a number that is in the column of values. */
export const MOVING = -1;

/** Twice what a recorder puts in a block. A block's events are all in memory at once. */
export const MAX_BLOCK_EVENTS = 2 ** 17;

/**
 * A timestamp usually counts the microseconds of the network, and then this makes 0 of it. Done
 * twice, it changes nothing.
 */
export function againstTime(value: number, timeNs: number): number {
  return value - (value >>> 0) + ((Math.floor(timeNs / 1000) - value) >>> 0);
}

/** A record can name one of this many of the latest frames. */
export const RECENT_FRAMES = 16;

/** Most steps of time are whole microseconds, and are stored as those plus 1. Any other follows this. */
const IN_NANOSECONDS = 0;

export function writeTimeStep(out: ByteWriter, stepNs: number): void {
  const stepUs = stepNs / 1000;
  const isWhole = (stepUs | 0) === stepUs;
  out.uint(isWhole ? (stepUs | 0) + 1 : IN_NANOSECONDS);
  if (!isWhole) out.uint(stepNs);
}

export function readTimeStep(source: ByteReader): number {
  const stored = source.uint();
  return stored === IN_NANOSECONDS ? source.uint() : (stored - 1) * 1000;
}
