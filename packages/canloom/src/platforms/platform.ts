import type { Dbc, LogEntry } from '@canloom/codecs';
import {
  type ClockHost,
  type Engine,
  type Plugin,
  Registry,
  type WallTimerWatch,
} from '@canloom/core';
import type { KeyPath } from '@canloom/core/config';
import type { ReadLogOptions, Recording, StoredLog } from '@canloom/logs';
import type { LoadDbcOptions } from '../dbc/load-dbc.js';

/** What a network needs of the place where it runs: Node, or a browser. */
export interface Platform {
  /** The built-in ones. */
  readonly plugins: readonly Plugin[];
  createClockHost(): ClockHost;
  watchWallTimers?(warn: (message: string) => void): WallTimerWatch;
  /** `key` is where the config names the module. */
  importDefault(module: string, key: KeyPath): Promise<unknown>;
  loadDbc(path: string, options: LoadDbcOptions): Promise<Dbc>;
  findLog(path: string, registry: Registry): StoredLog;
  readEntries(log: StoredLog, options: ReadLogOptions): AsyncIterable<readonly LogEntry[]>;
  prepareRecording(log: StoredLog, engine: Engine): Promise<Recording>;
}

/** The built-in plugins, and then these. */
export async function loadRegistry(
  platform: Platform,
  plugins: readonly (string | Plugin)[] = [],
): Promise<Registry> {
  const registry = new Registry(platform.plugins);
  for (const [index, entry] of plugins.entries()) {
    const key = ['plugins', index];
    registry.add(typeof entry === 'string' ? await platform.importDefault(entry, key) : entry, key);
  }
  return registry;
}
