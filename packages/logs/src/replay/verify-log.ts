import { quote } from '@canloom/codecs';
import {
  type CheckpointPart,
  damageAt,
  type Difference,
  type Row,
  sameValue,
  Verifier,
} from '@canloom/core';
import { openEventLog } from '../reading/read-events.js';
import type { FindLog, ReadOptions } from '../stores/stored-log.js';

/** From `verifyLog`: whether a log follows from its inputs. */
export interface Verification {
  /** Every event in the log is what fresh controllers make of its inputs. */
  readonly ok: boolean;
  /** How many were found equal. */
  readonly events: number;
  readonly frames: number;
  /** The recorder never closed the log. What is there can still be `ok`. */
  readonly cut: boolean;
  readonly difference: Difference | null;
}

export async function verifyLog(
  find: FindLog,
  path: string,
  options: Omit<ReadOptions, 'salvage'> = {},
): Promise<Verification> {
  const { reader, chunks } = openEventLog(await find(path, options), {
    ...options,
    salvage: false,
  });
  let verifier: Verifier | undefined;
  const passed = { events: 0, frames: 0 };
  for await (const part of reader.parts(chunks)) {
    const replay = (verifier ??= reader.named(() => new Verifier(reader.header)));
    if (part.holds === 'checkpoint') reader.named(() => checkCheckpoint(part, replay));
    for (const rows of part.holds === 'events' ? reader.slices(part) : []) {
      const difference = checkEvents(rows, replay, passed);
      if (difference) return { ok: false, ...passed, cut: false, difference };
    }
  }
  const { cut } = reader.ending!;
  const difference = (cut ? undefined : verifier!.finish()) ?? null;
  return { ok: difference === null, ...passed, cut, difference };
}

function checkEvents(
  rows: readonly Row[],
  verifier: Verifier,
  passed: { events: number; frames: number },
): Difference | undefined {
  for (const row of rows) {
    const difference = verifier.checkRow(row);
    if (difference) return difference;
    passed.events++;
    if (row.isPrimary) passed.frames++;
  }
  return undefined;
}

/** Readers take a checkpoint at its word, so one that lies is damage. */
function checkCheckpoint(checkpoint: CheckpointPart, verifier: Verifier): void {
  const told = checkpoint.unpack();
  const replayed = verifier.stateAfter(told.seq, told.time);
  if (sameValue(told, replayed)) return;
  const problem = replayed
    ? firstDifference(told, replayed)
    : 'stands in the middle of an operation';
  throw damageAt(checkpoint.block.offset, `its checkpoint ${problem}`);
}

function firstDifference(told: unknown, replayed: unknown, path: readonly string[] = []): string {
  const [ours, theirs] = [Object(told), Object(replayed)] as [
    Record<string, unknown>,
    Record<string, unknown>,
  ];
  const isNested = [told, replayed].every((value) => typeof value === 'object' && value !== null);
  const key = isNested
    ? Object.keys({ ...ours, ...theirs }).find((each) => !sameValue(ours[each], theirs[each]))
    : undefined;
  if (key !== undefined) return firstDifference(ours[key], theirs[key], [...path, key]);
  return `has ${quote(told)} for ${path.join('.')}, where the events before it give ${quote(replayed)}`;
}
