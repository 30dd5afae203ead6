import { extname } from 'node:path';
import { CanloomError, messageOf, printable, quote } from '@canloom/codecs';
import type { KeyPath, Locate } from '@canloom/core/config';
import { createTextDecoder, fileChunks, fileName } from '@canloom/logs';
import type { Document } from 'yaml';

const MAX_CONFIG_BYTES = 1024 * 1024;
/** Texts and `#` comments, which the parser takes, are matched to pass over the slashes in them. */
const SLASH_COMMENT = /"(?:[^"\\\n]|\\.)*"?|#.*|(?<![\w:/])(\/[/*].*)/g;

/** Reads JSON too. */
export async function readYaml(path: string): Promise<{ config: unknown; locate: Locate }> {
  const text = await readText(path);
  const yaml = await import('yaml');
  const lineCounter = new yaml.LineCounter();
  const placeOf = (offset: number): string =>
    `${fileName(path)}:${lineCounter.linePos(offset).line}`;
  // JSON is YAML too, and this parser knows lines and refuses a key that stands twice.
  const isJson = extname(path).toLowerCase() === '.json';
  const schema = isJson ? 'json' : 'core';
  const document = yaml.parseDocument(text, {
    lineCounter,
    schema,
    merge: true,
    prettyErrors: false,
  });
  const [error] = document.errors;
  const comment = error && isJson && [...text.matchAll(SLASH_COMMENT)].find((match) => match[1]);
  if (comment) {
    const shown = quote(withoutSecretsOf(text, comment[0]));
    throw invalid(
      `${placeOf(comment.index)}: not valid JSON: ${shown} is a comment, which JSON does not have: remove it, or use YAML and #`,
    );
  }
  if (error)
    throw invalid(
      `${placeOf(error.pos[0])}: not valid ${isJson ? 'JSON' : 'YAML'}: ${withoutSecretsOf(text, error.message)}`,
    );
  if (document.contents === null) throw invalid(`${fileName(path)}: the config is empty`);
  try {
    return { config: document.toJS(), locate: (keys) => placeOf(offsetOf(yaml, document, keys)) };
  } catch (cause) {
    throw invalid(`${fileName(path)}: ${withoutSecretsOf(text, messageOf(cause))}`);
  }
}

/** The parser's messages repeat what it could not read, which may be a password that lacks its quotes. */
function withoutSecretsOf(text: string, message: string): string {
  const values = text.matchAll(/\b(?:password|token)["']?[ \t]*:[ \t*&!|>"']*([^\s,"'}]+)/g);
  return [...values].reduce((rest, [, secret]) => rest.replaceAll(secret!, '***'), message);
}

/** Of the key, or of the nearest one above it that exists. */
function offsetOf(yaml: typeof import('yaml'), document: Document, keys: KeyPath): number {
  if (keys.length === 0) return 0;
  const above = keys.slice(0, -1);
  const parent = document.getIn(above, true);
  const place = yaml.isMap(parent)
    ? parent.items.find(({ key }) => String(key) === keys.at(-1))?.key
    : document.getIn(keys, true);
  return yaml.isNode(place) && place.range ? place.range[0] : offsetOf(yaml, document, above);
}

async function readText(path: string): Promise<string> {
  let bytes: Uint8Array = new Uint8Array(0);
  for await (const chunk of fileChunks(path)) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_CONFIG_BYTES) throw invalid(`${path}: a config file has at most 1 MiB`);
  }
  const text = createTextDecoder(bytes).decode(bytes).replace(/\r\n?/g, '\n');
  // In a comment it does no harm; in a name or path it would be misread.
  const line = text.split('\n').findIndex((each) => /^[^#]*\ufffd/.test(each)) + 1;
  if (line > 0) throw invalid(`${path}:${line}: the text is not UTF-8 or UTF-16: save it as UTF-8`);
  return text;
}

function invalid(message: string): CanloomError {
  return new CanloomError('invalid-config', printable(message));
}
