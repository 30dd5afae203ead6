// Names that a release exported from here, and that now live elsewhere or serve this package alone.
import { type LogStore, type Plugin, Registry } from '@canloom/core';
import { checkPath, fileStore, logsPlugin, type ReadOptions, StoredLog } from '@canloom/logs';
import { isNatsUrl } from './nats/address.js';
import { natsStore } from './nats/log-store.js';
import { TRANSPORT_PLUGINS } from './plugins.js';
export {
  callback,
  converted,
  duration,
  flag,
  integer,
  list,
  listKeysToo,
  mustBe,
  named,
  oneOf,
  section,
  shorthand,
  text,
} from '@canloom/core/config';

export {
  checkPath,
  createTextDecoder,
  CutGzipError,
  EventLogReader,
  gzipped,
  openFileSink,
  peek,
  type RunBatch,
  STANDARD_STREAM,
  unpacked,
  vcdFormat,
  watchedCanlog,
  type WaveformOptions,
  writeWhole,
  zlibCompression,
} from '@canloom/logs';
export { isNatsUrl, resolveNatsFiles } from './nats/address.js';
export { LogUpload } from './nats/log-upload.js';
export { natsPlugin } from './nats/nats.js';
export { SocketcandConnection } from './socketcand/connection.js';
export { socketcandPlugin } from './socketcand/socketcand.js';

export const BUILT_IN_PLUGINS: readonly Plugin[] = [...TRANSPORT_PLUGINS, logsPlugin];

const storeOf = (path: string): LogStore => (isNatsUrl(path) ? natsStore : fileStore);
const logAt = (path: string): StoredLog => new StoredLog(path, new Registry(BUILT_IN_PLUGINS));

export function inputName(path: string): string {
  checkPath(path);
  return storeOf(path).nameOf!(path);
}

export async function* readChunks(
  path: string,
  signal?: AbortSignal,
  onProgress?: ReadOptions['onProgress'],
  stored: Pick<ReadOptions, 'follow' | 'salvage' | 'onWarning'> = {},
): AsyncGenerator<Uint8Array> {
  yield* logAt(path).bytes({
    ...stored,
    onWarning: stored.onWarning ?? (() => undefined),
    signal,
    onProgress,
  });
}

export async function isSameFile(first: string, second: string): Promise<boolean> {
  return storeOf(first) === storeOf(second) && storeOf(first).isSame!(first, second);
}

export async function isEventLogFile(path: string): Promise<boolean> {
  return logAt(path).isEventLog();
}

export { formatEndpoint, SOCKETCAND_PORT } from './socketcand/address.js';
