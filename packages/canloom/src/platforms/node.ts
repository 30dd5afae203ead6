import { restbusPlugin } from '@canloom/protocols/config';
import { firmwarePlugin } from '@canloom/firmware';
import type { Plugin, Registry } from '@canloom/core';
import { NODE_FAULTS } from '@canloom/core/config';
import { logsPlugin, readEntries, Recording, StoredLog } from '@canloom/logs';
import { createClockHost, TRANSPORT_PLUGINS, watchWallTimers } from '@canloom/transports';
import { loadDbc } from '../dbc/load-dbc.js';
import { importDefault } from '../modules/modules.js';
import { app } from '../node-kinds/app.js';
import { play } from '../node-kinds/play.js';
import { send } from '../node-kinds/send.js';
import { loadRegistry, type Platform } from './platform.js';

export const NODE: Platform = {
  plugins: [
    ...TRANSPORT_PLUGINS,
    logsPlugin,
    { name: 'nodes', nodeKinds: { send, play, app }, faults: NODE_FAULTS },
    firmwarePlugin,
    restbusPlugin,
  ],
  createClockHost,
  watchWallTimers,
  importDefault,
  loadDbc,
  findLog: (path, registry) => new StoredLog(path, registry),
  readEntries,
  prepareRecording: (log, engine) => Recording.prepare(log, engine),
};

/** The built-in plugins, and then these. */
export const loadPlugins = (plugins?: readonly (string | Plugin)[]): Promise<Registry> =>
  loadRegistry(NODE, plugins);
