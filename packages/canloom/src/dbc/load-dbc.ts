import { isUtf8 } from 'node:buffer';
import {
  type AnyMessages,
  CanloomError,
  type Dbc,
  type DbcSchema,
  invalidArgument,
  MAX_DBC_BYTES,
  parseDbc,
  printable,
  quote,
} from '@canloom/codecs';
import { printWarning } from '@canloom/core';
import { createTextDecoder, fileChunks, fileName } from '@canloom/logs';

const MOST_WARNINGS_SHOWN = 10;

export interface LoadDbcOptions {
  /** Such as `'gbk'` or `'shift_jis'`. Default: UTF-8 if the bytes are that, else Windows-1252. */
  readonly encoding?: string;
  /** Gets the first ten of `warnings`, and a count of the rest. Default: stderr. */
  readonly onWarning?: (message: string) => void;
  readonly signal?: AbortSignal;
}

/** Reads a DBC file (`-` is stdin). `Messages` is the type that `canloom types` writes for it. */
export async function loadDbc<Messages extends DbcSchema = AnyMessages>(
  path: string,
  { encoding, onWarning = printWarning, signal }: LoadDbcOptions = {},
): Promise<Dbc<Messages>> {
  const name = printable(fileName(path));
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of fileChunks(path, { signal })) {
    chunks.push(chunk);
    if ((size += chunk.length) > MAX_DBC_BYTES) {
      throw new CanloomError('invalid-dbc', `${name}: a DBC file has at most 32 MiB`);
    }
  }
  const dbc = parseDbc<Messages>(decodeText(Buffer.concat(chunks), encoding), name);
  for (const warning of dbc.warnings.slice(0, MOST_WARNINGS_SHOWN)) onWarning(warning);
  const more = dbc.warnings.length - MOST_WARNINGS_SHOWN;
  if (more > 0) onWarning(`${name}: and at least ${more} more warning(s)`);
  return dbc;
}

/** What the file says about itself, by a byte-order mark, goes before the option. */
function decodeText(bytes: Buffer, encoding: string | undefined): string {
  const asked = encoding === undefined ? undefined : decoderFor(encoding);
  const unicode = createTextDecoder(bytes);
  const isMarked = unicode.encoding !== 'utf-8' || bytes.toString('hex', 0, 3) === 'efbbbf';
  const decoder = isMarked
    ? unicode
    : (asked ?? (isUtf8(bytes) ? unicode : decoderFor('windows-1252')));
  // Without `stream`, some releases of Node read Windows-1252 as Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function decoderFor(encoding: string): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(encoding);
  } catch {
    throw invalidArgument(
      `${quote(encoding)} is not a known encoding, such as utf-8, windows-1251, gbk or shift_jis`,
    );
  }
}
