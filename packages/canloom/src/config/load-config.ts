import { dirname, resolve } from 'node:path';
import { Registry } from '@canloom/core';
import { keyError, type Locate } from '@canloom/core/config';
import { checkPath } from '@canloom/logs';
import { importDefault, locateModule, MODULE_EXTENSION } from '../modules/modules.js';
import { loadPlugins, NODE } from '../platforms/node.js';
import { checkConfig, pluginsOf } from './check.js';
import type { NetworkConfig } from './config.js';
import { readYaml } from './read-yaml.js';
import { resolvePaths } from './resolve-paths.js';
import { networkSchema } from './schema.js';

/**
 * Reads and checks a JSON or YAML file, or a TypeScript or JavaScript module whose default export is
 * the config. Errors name the place, the key and what is allowed. The paths in the result no longer
 * depend on where the file is. `plugins` are added to the file's own.
 */
export async function loadConfig(
  path: string,
  options: Pick<NetworkConfig, 'plugins'> = {},
): Promise<NetworkConfig> {
  checkPath(path);
  const folder = dirname(resolve(path));
  const { config, locate } = await (MODULE_EXTENSION.test(path)
    ? importConfig(path)
    : readYaml(path));
  const own = pluginsOf(config).map((plugin) =>
    typeof plugin === 'string' ? locateModule(plugin, folder) : plugin,
  );
  const plugins = [...own, ...(options.plugins ?? [])];
  const registry = await loadPlugins(plugins).catch((error: unknown) => {
    // The caller may yet replace them, so they fail here only a config that needs them to be checked.
    const builtIn = new Registry(NODE.plugins);
    if (networkSchema(builtIn.nodeKinds).safeParse(config).success) return builtIn;
    throw error;
  });
  checkConfig(config, registry, locate);
  return {
    ...resolvePaths(config as NetworkConfig, folder, registry),
    ...(plugins.length > 0 && { plugins }),
  };
}

/** For a function that takes a config or its file. */
export async function configOf(source: NetworkConfig | string): Promise<NetworkConfig> {
  return typeof source === 'string' ? loadConfig(source) : source;
}

async function importConfig(path: string): Promise<{ config: unknown; locate: Locate }> {
  const config = await importDefault(resolve(path), []);
  if (typeof config === 'object') return { config, locate: () => path };
  throw keyError([], `${path} must have a default export: an object with nodes`);
}
