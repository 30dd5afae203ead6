import { quote } from '@canloom/codecs';
import type { FaultKind, LogFormat, Plugin, TransportKind } from '@canloom/core';
import { keyError, type KeyPath, NODE_FAULTS } from '@canloom/core/config';
import { BUILT_IN_PLUGINS } from '@canloom/transports';
import { importDefault } from './modules.js';

const PLUGIN_KEYS = ['name', 'transports', 'logFormats', 'faults'];

/** What the plugins of one network, or one reading of a log, have added. */
export class Registry {
  readonly transports = new Map<string, TransportKind>();
  readonly logFormats = new Map<string, LogFormat>();
  readonly faults = new Map<string, FaultKind>();

  static async load(plugins: readonly (string | Plugin)[] = []): Promise<Registry> {
    const registry = new Registry();
    for (const plugin of [...BUILT_IN_PLUGINS, { name: 'node-faults', faults: NODE_FAULTS }])
      registry.#add(plugin, []);
    for (const [index, entry] of plugins.entries()) {
      const key = ['plugins', index];
      const plugin = typeof entry === 'string' ? await importDefault(entry, key) : entry;
      registry.#add(checkPlugin(plugin, key), key);
    }
    return registry;
  }

  #add(plugin: Plugin, key: KeyPath): void {
    register(this.transports, plugin.transports, 'open', [...key, 'transports']);
    register(this.logFormats, plugin.logFormats, 'read', [...key, 'logFormats']);
    register(this.faults, plugin.faults, 'arm', [...key, 'faults']);
  }
}

function checkPlugin(plugin: unknown, key: KeyPath): Plugin {
  const shape = `an object with the keys ${PLUGIN_KEYS.join(', ')}`;
  if (typeof plugin !== 'object' || plugin === null) {
    throw keyError(key, `a plugin, or its module's default export, must be ${shape}`);
  }
  const stray = Object.keys(plugin).find((name) => !PLUGIN_KEYS.includes(name));
  if (stray !== undefined)
    throw keyError(key, `a plugin has no ${quote(stray)}: it must be ${shape}`);
  return plugin as Plugin;
}

function register<Entry extends object>(
  known: Map<string, Entry>,
  added: Readonly<Record<string, Entry>> | undefined,
  method: keyof Entry & string,
  key: KeyPath,
): void {
  for (const [name, entry] of Object.entries(added ?? {})) {
    if (known.has(name)) throw keyError([...key, name], 'another plugin already has this name');
    if (typeof (entry as Entry | null)?.[method] !== 'function') {
      throw keyError([...key, name], `must be an object with the method ${method}()`);
    }
    known.set(name, entry);
  }
}
