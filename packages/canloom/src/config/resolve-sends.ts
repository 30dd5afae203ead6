import { type Dbc, messageOf } from '@canloom/codecs';
import { keyError, type KeyPath } from '@canloom/core/config';
import { loadDbc } from '../dbc/load-dbc.js';
import type { CheckedConfig, CheckedDbc, CheckedSend } from './schema.js';

/** Every node's `send` entries, with messages encoded to frames. Each DBC file is read once. */
export async function resolveSends(
  config: CheckedConfig,
  onWarning: (message: string) => void,
): Promise<Map<string, CheckedSend[]>> {
  const loaded = new Map<string, Dbc>();
  const load = async (source: CheckedDbc | undefined, key: KeyPath): Promise<Dbc | undefined> => {
    if (source === undefined) return undefined;
    const { file, encoding } = source;
    const id = JSON.stringify([file, encoding]);
    try {
      loaded.set(id, loaded.get(id) ?? (await loadDbc(file, { encoding, onWarning })));
    } catch (error) {
      throw keyError(key, messageOf(error));
    }
    return loaded.get(id);
  };
  const shared = await load(config.dbc, ['dbc']);
  const sends = new Map<string, CheckedSend[]>();
  for (const [name, node] of Object.entries(config.nodes)) {
    const dbc = (await load(node.dbc, ['nodes', name, 'dbc'])) ?? shared;
    const entries = (node.send ?? []).map(({ frame, message, signals, ...timing }, index) => {
      if (frame) return { ...timing, frame };
      // The check of the config has seen to a message and a DBC.
      let key = 'message';
      try {
        dbc!.message(message!);
        key = 'signals';
        return { ...timing, frame: dbc!.encode(message!, signals) };
      } catch (error) {
        throw keyError(['nodes', name, 'send', index, key], messageOf(error));
      }
    });
    sends.set(name, entries);
  }
  return sends;
}
