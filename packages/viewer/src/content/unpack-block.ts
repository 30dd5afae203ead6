import { ColumnReader, type EventChoice, type Row, type Tape } from '@canloom/core';

/** The rows of a block, with the times and, if `jumps` has them, the numbers that its events had. */
export function unpackBlock(
  content: Uint8Array,
  tape: Tape,
  choice: EventChoice,
  fromNs: number,
  jumps: ReadonlyMap<number, number> = new Map(),
): Row[] {
  const columns = new ColumnReader(content);
  const rows = columns.unpack(tape, choice);
  if (fromNs === columns.fromNs && jumps.size === 0) return rows;
  let shift = 0;
  for (const row of rows) {
    shift = (jumps.get(row.seq - columns.seq) ?? row.seq + shift) - row.seq;
    row.seq += shift;
    row.time += fromNs - columns.fromNs;
  }
  return rows;
}
