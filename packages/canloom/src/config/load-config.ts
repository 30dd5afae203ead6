import { dirname, extname, resolve } from 'node:path';
import { CanloomError, messageOf, printable } from '@canloom/codecs';
import type { KeyPath, Locate } from '@canloom/core/config';
import {
  checkPath,
  createTextDecoder,
  inputName,
  isNatsUrl,
  readChunks,
  resolveNatsFiles,
  STANDARD_STREAM,
} from '@canloom/transports';
import type { Document } from 'yaml';
import { locateModule } from '../network/modules.js';
import { checkConfig } from './check.js';
import type { BusConfig, NetworkConfig, NodeConfig } from './config.js';

const MAX_CONFIG_BYTES = 1024 * 1024;

/**
 * Reads and checks a JSON or YAML file. Errors name the line, the key and what is allowed. The paths
 * in the result no longer depend on where the file is.
 */
export async function loadConfig(path: string): Promise<NetworkConfig> {
  checkPath(path);
  const { config, locate } = await parseFile(path);
  checkConfig(config, locate);
  return resolvePaths(config as NetworkConfig, dirname(resolve(path)));
}

async function parseFile(path: string): Promise<{ config: unknown; locate: Locate }> {
  const text = await readText(path);
  const yaml = await import('yaml');
  const lineCounter = new yaml.LineCounter();
  const placeOf = (offset: number): string =>
    `${inputName(path)}:${lineCounter.linePos(offset).line}`;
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
  if (error)
    throw invalid(
      `${placeOf(error.pos[0])}: not valid ${isJson ? 'JSON' : 'YAML'}: ${withoutSecretsOf(text, error.message)}`,
    );
  if (document.contents === null) throw invalid(`${inputName(path)}: the config is empty`);
  try {
    return { config: document.toJS(), locate: (keys) => placeOf(offsetOf(yaml, document, keys)) };
  } catch (cause) {
    throw invalid(`${inputName(path)}: ${withoutSecretsOf(text, messageOf(cause))}`);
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
  for await (const chunk of readChunks(path)) {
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

function resolvePaths(config: NetworkConfig, folder: string): NetworkConfig {
  const file = (path: string): string => {
    if (isNatsUrl(path)) return resolveNatsFiles(path, folder);
    return path === STANDARD_STREAM ? path : resolve(folder, path);
  };
  const resolveBus = <Bus extends BusConfig | null>(bus: Bus): Bus =>
    bus?.transport ? { ...bus, transport: resolveNatsFiles(bus.transport, folder) } : bus;
  const module = <T>(name: string | T): string | T =>
    typeof name === 'string' ? locateModule(name, folder) : name;
  const source = <T extends { file: string }>(given: string | T): string | T =>
    typeof given === 'string' ? file(given) : { ...given, file: file(given.file) };
  const resolveNode = (node: NodeConfig | null): NodeConfig => {
    const { play, app, dbc } = node ?? {};
    return {
      ...node,
      ...(play && { play: source(play) }),
      ...(dbc && { dbc: source(dbc) }),
      ...(app && { app: module(app) }),
    };
  };
  const nodes = Object.entries(config.nodes).map(
    ([name, node]) => [name, resolveNode(node)] as const,
  );
  const buses = Object.entries(config.buses ?? {}).map(
    ([name, bus]) => [name, resolveBus(bus)] as const,
  );
  return {
    ...resolveBus(config),
    ...(config.buses && { buses: Object.fromEntries(buses) }),
    nodes: Object.fromEntries(nodes),
    ...(config.dbc && { dbc: source(config.dbc) }),
    ...(config.record && { record: file(config.record) }),
    ...(config.plugins && { plugins: config.plugins.map(module) }),
  };
}
