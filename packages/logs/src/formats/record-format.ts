import { CanloomError, type Finding, type LogEntry, type RecordDecoder } from '@canloom/codecs';
import type { LogSource } from '@canloom/core';

/** Reads a binary format. What is whole of a cut file is kept. */
export async function* readRecords(
  decoder: RecordDecoder,
  source: LogSource,
): AsyncGenerator<LogEntry[]> {
  let size = 0;
  let records = 0;
  function* drain(): Generator<LogEntry[]> {
    for (let found; (found = next(decoder, source));) {
      if (found.every(isEntry)) {
        records += found.length;
        yield found;
        continue;
      }
      let entries: LogEntry[] = [];
      for (const finding of found) {
        if (finding.kind !== 'damage') records++;
        if (isEntry(finding)) {
          entries.push(finding);
          continue;
        }
        // What came before the problem is handed on first, in case reading stops at it.
        if (entries.length > 0) yield entries;
        entries = [];
        const place = `offset ${finding.offset}`;
        if (finding.kind === 'unreadable') source.skip(place, finding.message);
        else reportDamage(`damaged at ${place}: ${finding.message}`, source);
      }
      yield entries;
    }
  }
  for await (const chunk of source.chunks) {
    size += chunk.length;
    decoder.push(chunk);
    yield* drain();
  }
  const isCut = decoder.end();
  yield* drain();
  if (isCut) source.cut(`offset ${size}`);
  if (records === 0) throw new CanloomError('invalid-log', `${source.name} holds no frame`);
}

function isEntry(finding: Finding): finding is LogEntry {
  return finding.kind === 'frame' || finding.kind === 'error';
}

function next(decoder: RecordDecoder, { name }: LogSource): Finding[] | undefined {
  try {
    return decoder.next();
  } catch (error) {
    if (!(error instanceof CanloomError)) throw error;
    throw new CanloomError(error.code, `${name}: ${error.message}`);
  }
}

function reportDamage(message: string, { name, onDamage }: LogSource): void {
  if (onDamage === undefined) throw new CanloomError('damaged-log', `${name}: ${message}`);
  onDamage(new CanloomError('damaged-log', message));
}
