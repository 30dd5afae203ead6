import { EventEntries, type LogEntry, startsWithLogMagic } from '@canloom/codecs';
import type { CanEvent, LogFormat, LogHeader } from '@canloom/core';
import { EventLogReader } from './event-log-reader.js';

/** The events of one block. The first batch of a log has none. */
export interface RunBatch {
  readonly header: LogHeader;
  readonly events: readonly CanEvent[];
}

/** An event log as traffic: each frame and error frame on a bus, once. Only a running network writes one. */
export const canlogFormat = watchedCanlog(() => undefined);

/** The same format, which shows `watch` each batch of events before it gives their entries. */
export function watchedCanlog(watch: (batch: RunBatch) => unknown): LogFormat {
  return {
    extensions: ['.canlog'],
    recognises: startsWithLogMagic,
    async *read(source) {
      const reader = new EventLogReader(source.name, source);
      let entryOf: ReturnType<typeof entriesOfRun> | undefined;
      for await (const events of reader.read(source.chunks)) {
        const { header } = reader;
        // Real time is dated. Virtual time counts from 0, so that equal runs give equal files.
        entryOf ??= entriesOfRun(header, header.clock === 'real' ? header.startTimeMs : 0);
        watch({ header, events });
        const entries: LogEntry[] = [];
        for (const event of events) {
          const entry = entryOf(event);
          if (entry) entries.push(entry);
        }
        yield entries;
      }
    },
  };
}

/** Takes the events of one run in their order, and gives the entry of those that have one. */
export function entriesOfRun(
  { nodes, buses }: LogHeader,
  startTimeMs: number,
): (event: CanEvent) => LogEntry | undefined {
  const entries = new EventEntries(startTimeMs);
  const busOf = new Map(nodes.map(({ name, bus }) => [name, buses.find((it) => it.name === bus)!]));
  return (event) => {
    if (event.type === 'frame') return event.primary ? entries.frame(event) : undefined;
    return event.type === 'bus-error' ? entries.error(event, busOf.get(event.node)!) : undefined;
  };
}
