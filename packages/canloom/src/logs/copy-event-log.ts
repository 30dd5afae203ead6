import { CanloomError, invalidArgument, printable } from '@canloom/codecs';
import { printWarning } from '@canloom/core';
import {
  EventLogReader,
  gzipped,
  inputName,
  isNatsUrl,
  isSameFile,
  LogUpload,
  writeWhole,
} from '@canloom/transports';
import type { Registry } from '../network/registry.js';
import { formatNameOf, GZIP_EXTENSION } from './find-format.js';
import { logChunks, type ReadLogOptions, type ReadOptions } from './read-log.js';

/** Whether this conversion takes a .canlog to or from JetStream, where it keeps all its events. */
export function isEventLogCopy(
  input: string,
  output: string,
  format: string | undefined,
  registry: Registry,
): boolean {
  return (
    isNatsUrl(output) ||
    (isNatsUrl(input) && (format ?? formatNameOf(output, registry)) === 'canlog')
  );
}

/**
 * Copies a .canlog byte for byte, between files and `nats://` URLs, and checks it on the way. A copy
 * whose input fails is removed. Resolves to the number of frames.
 */
export async function copyEventLog(
  input: string,
  output: string,
  options: ReadLogOptions & { readonly format?: string } = {},
): Promise<number> {
  const { channel, salvage, format = 'canlog', onWarning: warn = printWarning } = options;
  if (channel !== undefined || salvage === true || format !== 'canlog')
    throw invalidArgument('a .canlog is copied as it is, without channel, salvage or format');
  if (await isSameFile(input, output))
    throw invalidArgument(`${inputName(output)} is the input too: write to another name`);
  let frames = 0;
  async function* checked(): AsyncGenerator<Uint8Array> {
    const reader = new EventLogReader(printable(inputName(input)), { warn });
    const taken: Uint8Array[] = [];
    async function* keep(): AsyncGenerator<Uint8Array> {
      for await (const chunk of logChunks(input, options)) {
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
  if (isNatsUrl(output)) await upload(output, checked(), options);
  else await writeWhole(output, GZIP_EXTENSION.test(output) ? gzipped(checked()) : checked());
  return frames;
}

/** The name is taken only once the input has shown a sound header. */
async function upload(
  url: string,
  chunks: AsyncIterable<Uint8Array>,
  { onWarning: warn = printWarning }: ReadOptions,
): Promise<void> {
  const log = await LogUpload.open(url, { warn });
  let begun: Promise<void> | undefined;
  try {
    for await (const chunk of chunks) {
      await (begun ??= log.begin());
      log.write(chunk);
      if (log.isBehind) await log.caughtUp();
    }
  } catch (error) {
    await log.discard();
    if (!(error instanceof CanloomError) || error.code !== 'invalid-log') throw error;
    const hint = `to store other traffic: canloom run --play LOG --record ${inputName(url)}`;
    throw new CanloomError('invalid-log', `${error.message}; ${hint}`);
  }
  await log.close();
}
