import { EventEntries, type LogEntry, startsWithLogMagic } from '@canloom/codecs';
import {
  bitsOf,
  type CanEvent,
  type EventChoice,
  type LogFormat,
  type LogHeader,
  type Tape,
} from '@canloom/core';
import { EventLogReader } from './event-log-reader.js';

const TRAFFIC: EventChoice = {
  types: bitsOf(['frame', 'bus-error']),
  primaryOnly: true,
};

/** The events of one block. The first batch of a log has none. */
export interface RunBatch {
  readonly header: LogHeader;
  readonly events: readonly CanEvent[];
}

/** An event log as traffic: each frame and error frame on a bus, once. Only a running network writes one. */
export const canlogFormat = canlogWithHeader(() => undefined);

/** The same format, which tells `onHeader` about the network. */
export function canlogWithHeader(onHeader: (header: LogHeader) => unknown): LogFormat {
  return createFormat(TRAFFIC, onHeader);
}

/** The same format, which shows `watch` each batch of events before it gives their entries. */
export function watchedCanlog(watch: (batch: RunBatch) => unknown): LogFormat {
  return createFormat(undefined, (header, tape) => watch({ header, events: tape?.events() ?? [] }));
}

function createFormat(
  choice: EventChoice | undefined,
  watch: (header: LogHeader, tape?: Tape) => unknown,
): LogFormat {
  return {
    extensions: ['.canlog'],
    recognises: startsWithLogMagic,
    async *read(source) {
      const reader = new EventLogReader(source.name, source);
      let entryOf: ReturnType<typeof entriesOfRun> | undefined;
      for await (const part of reader.parts(source.chunks)) {
        const { header } = reader;
        // Real time is dated. Virtual time counts from 0, so that equal runs give equal files.
        entryOf ??= entriesOfRun(header, header.clock === 'real' ? header.startTimeMs : 0);
        const tape = part.holds === 'events' ? reader.unpack(part, choice) : undefined;
        watch(header, tape);
        yield tape ? entriesOn(tape, entryOf) : [];
      }
    },
  };
}

function entriesOn(tape: Tape, entryOf: ReturnType<typeof entriesOfRun>): LogEntry[] {
  const entries: LogEntry[] = [];
  for (let row = 0; row < tape.size; row++) {
    const entry = (tape.record(row).bit & TRAFFIC.types) !== 0 && entryOf(tape.event(row));
    if (entry) entries.push(entry);
  }
  return entries;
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
