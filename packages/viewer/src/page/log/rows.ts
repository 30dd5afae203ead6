import { idKey } from '@canloom/core';
import { typeOf } from '../../content/content.js';
import { type Filter, testOf } from './filter.js';
import { recentlyUsed } from './recently-used.js';
import type { Recording } from './recording.js';
import { lastUpTo } from './search.js';

/** Some of the events, in order. */
export interface Rows {
  readonly length: number;
  /** The index of the event in that row. */
  at(row: number): number | undefined;
  /** The last row up to that event; -1 if there is none. */
  rowOf(index: number): number;
}

export function listedRows(indexes: readonly number[]): Rows {
  return {
    length: indexes.length,
    at: (row) => indexes[row],
    rowOf: (index) => lastUpTo(indexes, index),
  };
}

/** The events that pass a filter. They are counted from the tallies, and found block by block. */
export function filteredRows(recording: Recording, filter: Filter): Rows {
  const { summary, blocks, tallies } = recording;
  const passes = testOf(filter);
  /** The rows before each block, and then all. */
  const before = new Array<number>(summary.blocks.length + 1).fill(0);
  tallies.forEach((block, node, type, id, count) => {
    if (passes(node, type, id)) before[block + 1]! += count;
  });
  for (let block = 1; block < before.length; block++) before[block]! += before[block - 1]!;
  const length = before.at(-1)!;
  const indexesIn = recentlyUsed(64, (block) => {
    const { rows, frames } = blocks.whole(block);
    const indexes: number[] = [];
    rows.forEach((row, place) => {
      const frame = frames[place];
      const type = typeOf(row);
      if (passes(blocks.places[row.nodeNumber]!, type, frame ? idKey(frame) : -1))
        indexes.push(summary.blocks[block]!.index + place);
    });
    return indexes;
  });
  if (length === summary.events)
    return {
      length,
      at: (row) => (recording.has(row) ? row : undefined),
      rowOf: (index) => Math.min(Math.max(index, -1), length - 1),
    };
  return {
    length,
    at(row) {
      const block = lastUpTo(before, row);
      return row >= 0 && row < length ? indexesIn(block)[row - before[block]!] : undefined;
    },
    rowOf(index) {
      const block = recording.blockOf(index);
      if (block < 0) return -1;
      return (
        before[block]! +
        (before[block + 1] === before[block] ? -1 : lastUpTo(indexesIn(block), index))
      );
    },
  };
}
