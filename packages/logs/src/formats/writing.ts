import { LogOutput, type LogWriter } from '@canloom/codecs';
import type { LogFormat } from '@canloom/core';
import { warnOnce } from './warn-once.js';

/** The writing half of a format. The writer is made at the first entry, which dates the log. */
export function writing(create: (output: LogOutput) => LogWriter): LogFormat['write'] {
  return async function* (batches, _, target) {
    const warn = warnOnce((message) => target.warn(message));
    let writer: LogWriter | undefined;
    for await (const entries of batches) {
      if (entries.length === 0) continue;
      if (writer === undefined) {
        writer = create(new LogOutput(entries[0], warn));
        if (writer.head) yield writer.head();
      }
      yield writer.encode(entries);
    }
    if (writer === undefined) {
      writer = create(new LogOutput(undefined, warn));
      if (writer.head) yield writer.head();
    }
    if (writer.tail) yield writer.tail();
    if (writer.finalHead) target.amendStart(writer.finalHead());
  };
}
