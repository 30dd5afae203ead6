import { expect } from 'vitest';
import { replay } from '../support/core-runs.js';
import { dataLines, withData } from '../support/outside.js';
import { scratch } from '../support/scratch.js';

/** Where the data's README takes our side, or neither. */
const LEFT_OUT = ['oracle-listen-only', 'oracle-classic-only', 'unexplained'];
/** The standard lets REC fall to any of 119 to 127. All else of such a run is compared. */
const ANY_REC = 'rec-reset-value';

const withoutRec = (result) => Object.values(result).map((node) => ({ ...node, rec: undefined }));

function check(run, { result, line, runs }) {
  const name = JSON.stringify({ ...run, result: undefined, line: undefined, runs: undefined });
  if (run.known === ANY_REC) expect(withoutRec(result), name).toEqual(withoutRec(run.result));
  else expect(result, name).toEqual(run.result);
  if (run.line !== undefined) expect(line, name).toBe(run.line);
  if (run.runs === undefined) return;
  const isNear = (length, place) =>
    Math.abs(length - run.runs[place]) <= (run.runs[place] < 2 ? 0.12 : 0.2);
  expect(
    runs.map((length, place) => (isNear(length, place) ? run.runs[place] : length)),
    name,
  ).toEqual(run.runs);
}

withData(
  'counters, states, frames and the VCD equal those of CTU CAN FD in disturbed runs',
  async () => {
    const path = scratch();
    const runs = dataLines('cores/ctu-can-fd.jsonl').filter(
      ({ known }) => !LEFT_OUT.includes(known),
    );
    expect(runs).toHaveLength(3712);
    for (const run of runs) check(run, await replay(run, path));
  },
  600_000,
);
