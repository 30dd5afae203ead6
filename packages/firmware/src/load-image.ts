import { readFile } from 'node:fs/promises';
import { CanloomError, messageOf, printable } from '@canloom/codecs';
import { build, type BuildOptions } from './build/build.js';
import type { FirmwareSources } from './config.js';
import { Image } from './image/image.js';

export async function loadImage(
  given: FirmwareSources,
  options: BuildOptions,
): Promise<[Image, Uint8Array]> {
  const { sources, include, define, flags } = given;
  const name = printable(sources[0]!);
  if (!sources.some((path) => path.endsWith('.wasm'))) {
    const { bytes, showPath } = await build(given, options);
    return [new Image(bytes, name, showPath), bytes];
  }
  if (sources.length > 1 || (include ?? define ?? flags) !== undefined)
    throw new CanloomError(
      'invalid-config',
      'a .wasm is built already, so it takes no other source, and no include, define or flags',
    );
  const bytes = await readFile(sources[0]!).catch((error: unknown) => {
    throw new CanloomError('file', `cannot read ${name}: ${messageOf(error)}`);
  });
  return [new Image(bytes, name), bytes];
}
