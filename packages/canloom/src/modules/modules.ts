import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describeThrown, invalidArgument, messageOf } from '@canloom/codecs';
import { keyError, type KeyPath } from '@canloom/core/config';
import type { Jiti } from 'jiti';

export const MODULE_EXTENSION = /\.[cm]?[jt]s$/;
const TYPESCRIPT_EXTENSION = /\.[cm]?ts$/;

let typeScript: Promise<Jiti> | undefined;

/** The file that a path or a package's name means in `folder`; else the name as it is. */
export function locateModule(name: string, folder: string): string {
  const path = resolve(folder, name);
  if (name.startsWith('.') || MODULE_EXTENSION.test(name) || isAbsolute(name)) return path;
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
    const module = TYPESCRIPT_EXTENSION.test(located)
      ? importTypeScript(located)
      : import(isFile ? pathToFileURL(located).href : located);
    return ((await module) as { default?: unknown }).default;
  } catch (error) {
    throw keyError(key, `cannot load ${located}: ${describeThrown(error)}`);
  }
}

/** Node's own stripping of types needs Node 22, and knows neither enums nor `./x.js` for `x.ts`. */
async function importTypeScript(path: string): Promise<unknown> {
  typeScript ??= import('jiti').then(({ createJiti }) =>
    createJiti(import.meta.url, { fsCache: false, interopDefault: false }),
  );
  try {
    return await (await typeScript).import(path);
  } catch (error) {
    // The loader's own errors have several lines, and its own files in their stack.
    const [first = '', second = ''] = messageOf(error)
      .split('\n')
      .map((line) => line.trim());
    if (first.startsWith('ParseError: '))
      throw invalidArgument(`${first.replace('ParseError: ', '')} (${second})`);
    if (second === 'Require stack:') throw invalidArgument(first);
    throw error;
  }
}
