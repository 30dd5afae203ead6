import { ColumnReader, type EventChoice, type Tape } from '@canloom/core';

/** The rows of a block, with the times and, if `jumps` has them, the numbers that its events had. */
export function unpackBlock(
  content: Uint8Array,
  tape: Tape,
  choice: EventChoice,
  fromNs: number,
  jumps: ReadonlyMap<number, number> = new Map(),
): Tape {
  const columns = new ColumnReader(content);
  columns.unpack(tape, choice);
  if (fromNs === columns.fromNs && jumps.size === 0) return tape;
  for (let row = 0, shift = 0; row < tape.size; row++) {
    const seq = tape.seq(row);
    shift = (jumps.get(seq - columns.seq) ?? seq + shift) - seq;
    tape.restamp(row, seq + shift, tape.time(row) - columns.fromNs + fromNs);
  }
  return tape;
}
