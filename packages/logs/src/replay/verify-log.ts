import { type Difference, Verifier } from '@canloom/core';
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
  const { reader, batches } = openEventLog(await find(path, options), {
    ...options,
    salvage: false,
  });
  let verifier: Verifier | undefined;
  let events = 0;
  let frames = 0;
  for await (const batch of batches) {
    verifier ??= new Verifier(reader.header);
    for (const event of batch) {
      const difference = verifier.check(event);
      if (difference) return { ok: false, events, frames, cut: false, difference };
      events++;
      if (event.type === 'frame' && event.primary) frames++;
    }
  }
  const { cut } = reader.ending!;
  const difference = (cut ? undefined : verifier!.finish()) ?? null;
  return { ok: difference === null, events, frames, cut, difference };
}
