import { CanloomError, invalidArgument } from '@canloom/codecs';
import { printWarning } from '@canloom/core';
import { gzipped } from '../files/gzip.js';
import { EventLogReader } from '../formats/canlog/event-log-reader.js';
import { formatNameOf, GZIP_EXTENSION } from '../reading/find-format.js';
import type { ReadLogOptions } from '../reading/read-log.js';
import type { StoredLog } from '../stores/stored-log.js';

/** Whether this conversion takes a .canlog to or from a store of event logs, where it keeps all its events. */
export function isEventLogCopy(
  input: StoredLog,
  output: StoredLog,
  format: string | undefined,
): boolean {
  if (output.store.eventLogsOnly) return true;
  return input.store.eventLogsOnly === true && (format ?? formatNameOf(output)) === 'canlog';
}

/**
 * Copies a .canlog byte for byte, between stores, and checks it on the way. A copy
 * whose input fails is removed. Resolves to the number of frames.
 */
export async function copyEventLog(
  input: StoredLog,
  output: StoredLog,
  options: ReadLogOptions & { readonly format?: string } = {},
): Promise<number> {
  const { channel, times, salvage, format = 'canlog', onWarning: warn = printWarning } = options;
  if ((channel ?? times) !== undefined || salvage === true || format !== 'canlog')
    throw invalidArgument(
      'a .canlog is copied as it is, without channel, times, salvage or format',
    );
  if (await input.isSameAs(output))
    throw invalidArgument(`${output.name} is the input too: write to another name`);
  let frames = 0;
  async function* checked(): AsyncGenerator<Uint8Array> {
    const reader = new EventLogReader(input.name, { warn });
    const taken: Uint8Array[] = [];
    async function* keep(): AsyncGenerator<Uint8Array> {
      for await (const chunk of input.chunks(options)) {
        taken.push(chunk);
        yield chunk;
      }
    }
    for await (const events of reader.read(keep())) {
      frames += events.filter((event) => event.type === 'frame' && event.primary).length;
      yield* taken.splice(0);
    }
    yield* taken;
  }
  try {
    await output.write(GZIP_EXTENSION.test(output.name) ? gzipped(checked()) : checked(), {
      onWarning: warn,
    });
  } catch (error) {
    const isOtherFormat = error instanceof CanloomError && error.code === 'invalid-log';
    if (!isOtherFormat || !output.store.eventLogsOnly) throw error;
    const hint = `to store other traffic: canloom run --play LOG --record ${output.name}`;
    throw new CanloomError('invalid-log', `${error.message}; ${hint}`);
  }
  return frames;
}
