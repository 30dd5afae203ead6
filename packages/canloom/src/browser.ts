import type { Network } from '@canloom/core';
import type { NetworkConfig } from './config/config.js';
import { assembleNetwork } from './network/assemble.js';
import { BROWSER } from './platforms/browser.js';

export * from './everywhere.js';

/**
 * Opens a network on the `memory` transport, or a plugin's. Apps and plugins are given as they are, not by
 * their paths, and there is no `play`, `record` or `dbc`. Rejects with a `CanloomError`, leaving nothing open.
 */
export async function openNetwork<Name extends string = string>(
  config: NetworkConfig<Name>,
): Promise<Network<Name>> {
  return assembleNetwork(config, BROWSER);
}
