/** The columns of a block, in their order. docs/log-format.md says what each holds. */
export const COLUMNS = ['shapes', 'runs', 'times', 'values', 'ids', 'data'] as const;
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
