import { setTimeout as sleep } from 'node:timers/promises';
import { invalidArgument } from '@canloom/codecs';
import type { CanEvent } from '@canloom/core';
import { speed as speedSchema } from '@canloom/core/config';
import { Observable } from 'rxjs';
import { type EventQuery, readEvents } from '../reading/read-events.js';
import type { FindLog } from '../stores/stored-log.js';

const LONGEST_SLEEP_MS = 3_600_000;

export interface PlayEventsOptions extends Omit<EventQuery, 'signal'> {
  /** 1 is real time, 2 twice as fast. Default: `'max'`, as fast as the file is read. */
  readonly speed?: number | 'max';
}

export function playEvents(
  find: FindLog,
  path: string,
  options: PlayEventsOptions = {},
): Observable<CanEvent> {
  const { speed = 'max' } = options;
  const problem = speedSchema.safeParse(speed).error?.issues[0];
  if (problem) throw invalidArgument(`speed ${problem.message}`);
  return new Observable((subscriber) => {
    const reading = new AbortController();
    const { signal } = reading;
    const play = async (): Promise<void> => {
      let originMs: number | undefined;
      for await (const event of readEvents(find, path, { ...options, signal })) {
        if (speed !== 'max') {
          const offsetMs = event.time / 1e6 / speed;
          await sleepUntil((originMs ??= performance.now() - offsetMs) + offsetMs, signal);
        }
        if (subscriber.closed) return;
        subscriber.next(event);
      }
    };
    play().then(
      () => subscriber.complete(),
      (error: unknown) => subscriber.error(error),
    );
    return () => reading.abort();
  });
}

async function sleepUntil(dueMs: number, signal: AbortSignal): Promise<void> {
  for (let leftMs; (leftMs = dueMs - performance.now()) > 0;) {
    await sleep(Math.min(leftMs, LONGEST_SLEEP_MS), undefined, { signal });
  }
}
