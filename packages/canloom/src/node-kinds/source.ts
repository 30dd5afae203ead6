import type { ConfigPaths } from '@canloom/core';

/** For a value that is a path, alone or under `file`. */
export function resolveSource<Source extends { file: string }>(
  given: string | Source,
  paths: ConfigPaths,
): string | Source {
  return typeof given === 'string' ? paths.file(given) : { ...given, file: paths.file(given.file) };
}
