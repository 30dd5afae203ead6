import type { Network } from '@canloom/core';
import type { NetworkConfig } from '../config/config.js';
import { configOf } from '../config/load-config.js';
import { NODE } from '../platforms/node.js';
import { assembleNetwork } from './assemble.js';

/**
 * Opens the network that a config, or a config file, describes. Its nodes are initialised, configured
 * and enabled, and its apps started. Rejects with a `CanloomError`, leaving nothing open.
 */
export async function openNetwork<Name extends string = string>(
  config: NetworkConfig<Name> | string,
): Promise<Network<Name>> {
  return assembleNetwork(await configOf(config), NODE);
}
