import { CanloomError } from '@canloom/codecs';
import type { NodeKind, Plugin } from '@canloom/core';
import { configError, toProblems } from '@canloom/core/config';
import type { BuildOptions } from './build/build.js';
import { type FirmwareConfig, firmwareOptions, type FirmwareSources } from './config.js';
import { attachFirmware } from './probing/firmware.js';

// What builds and runs firmware is loaded only by those who have some.

const firmware: NodeKind<FirmwareConfig> = {
  options: firmwareOptions,
  resolvePaths(given, { file }) {
    const { sources, include, ...rest } = firmwareOptions.parse(given);
    return { ...rest, sources: sources.map(file), ...(include && { include: include.map(file) }) };
  },
  drives: ({ instance1 }) => (instance1 === undefined ? [] : [instance1]),
  async app(options, context) {
    const { warn, fail, signal } = context;
    const [{ loadImage }, { RunningFirmware }] = await Promise.all([
      import('./load-image.js'),
      import('./running/running-firmware.js'),
    ]);
    const [image] = await loadImage(options, { onWarning: warn, signal }).catch(
      (error: unknown) => {
        // The compiler's messages keep their lines.
        throw error instanceof CanloomError
          ? new CanloomError(error.code, context.error('').message + error.message)
          : error;
      },
    );
    return (controller, network) => {
      const second = options.instance1 === undefined ? [] : [network.nodes[options.instance1]!];
      const running = new RunningFirmware(image, [controller, ...second], { warn, fail });
      attachFirmware(controller, running);
      return () => running.close();
    };
  },
};

export const firmwarePlugin: Plugin = { name: 'firmware', nodeKinds: { firmware } };

/**
 * Builds firmware, or finds it in the cache, and gives the bytes of a `.wasm` that runs without a
 * toolchain. Rejects with a `CanloomError` that holds the compiler's messages.
 */
export async function buildFirmware(
  sources: string | FirmwareSources,
  options: BuildOptions = {},
): Promise<Uint8Array> {
  const { data, error } = firmwareOptions.safeParse(sources);
  if (error) throw configError(error.issues.flatMap((issue) => toProblems(issue, ['firmware'])));
  const { loadImage } = await import('./load-image.js');
  return (await loadImage(data, options))[1];
}
