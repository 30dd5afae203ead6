import { invalidArgument, printable } from '@canloom/codecs';
import { isOneFile, writeWhole } from '@canloom/logs';
import type { Part } from './content/content.js';
import { renderHtml } from './html.js';
import { packLog, type PageOptions } from './pack/pack-log.js';

/**
 * Writes a self-contained page that shows a log of any format; `-` is stdin or stdout. The file
 * appears whole or not at all. Resolves to the number of events in it.
 */
export async function writePage(
  log: string,
  output: string,
  options: PageOptions,
): Promise<number> {
  for (const input of [log, options.dbc]) {
    if (input === undefined || !(await isOneFile(input, output))) continue;
    throw invalidArgument(`${printable(output)} is an input too: write to another file`);
  }
  let events = 0;
  // Inside the writing, so that a wrong output path is found before a long log is read.
  async function* parts(): AsyncGenerator<Part> {
    ({ events } = yield* packLog(log, options));
  }
  async function* page(): AsyncGenerator<string> {
    for await (const piece of renderHtml(parts())) {
      options.signal?.throwIfAborted();
      yield piece;
    }
  }
  await writeWhole(output, page());
  return events;
}
