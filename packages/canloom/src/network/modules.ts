import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describeThrown } from '@canloom/codecs';
import { keyError, type KeyPath } from '@canloom/core/config';

/** The file that a path or a package's name means in `folder`; else the name as it is. */
export function locateModule(name: string, folder: string): string {
  const path = resolve(folder, name);
  if (/^\.|\.[cm]?[jt]s$/.test(name) || isAbsolute(name)) return path;
  try {
    return createRequire(join(folder, 'index.js')).resolve(name);
  } catch {
    // A package that exports only for `import` is found by import() itself.
    return name;
  }
}

/** `key` is where the config names the module. */
export async function importDefault(name: string, key: KeyPath): Promise<unknown> {
  const located = locateModule(name, process.cwd());
  const isFile = isAbsolute(located);
  if (isFile && !existsSync(located)) throw keyError(key, `there is no file ${located}`);
  try {
    const module = (await import(isFile ? pathToFileURL(located).href : located)) as {
      default?: unknown;
    };
    return module.default;
  } catch (error) {
    throw keyError(key, `cannot load ${located}: ${describeThrown(error)}`);
  }
}
