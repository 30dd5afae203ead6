import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { CanloomError, printable } from '@canloom/codecs';
import { inPackage } from '../folders.js';

const [CLANG, BINARYEN] = ['@yowasp/clang', 'binaryen'];

export interface Toolchain {
  /** The folder of the npm package, or a command. */
  readonly clang: { readonly package: string } | { readonly command: string };
  readonly binaryen: string;
  /** The same for those that build alike. */
  readonly version: string;
}

const manifestOf = (folder: string): { version: string; dependencies: Record<string, string> } =>
  JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as never;

/** The clang from npm goes first, since it builds the same on every machine. */
export function findToolchain(sourceFolder: string): Toolchain {
  const places = [sourceFolder, process.cwd(), inPackage('toolchain')];
  const find = (name: string): string | undefined =>
    places
      .flatMap((place) => createRequire(join(place, 'index.js')).resolve.paths(name) ?? [])
      .map((modules) => join(modules, name))
      .find((folder) => existsSync(join(folder, 'package.json')));
  const chosen = process.env.CANLOOM_CLANG;
  const [packaged, binaryen] = [chosen ? undefined : find(CLANG), find(BINARYEN)];
  const command = chosen || 'clang';
  const clangVersion = packaged ? manifestOf(packaged).version : versionIfCapable(command);
  if (chosen && clangVersion === undefined)
    throw new CanloomError(
      'unsupported',
      `CANLOOM_CLANG is ${printable(chosen)}, which is no clang with wasm-ld and wasi-libc`,
    );
  if (clangVersion === undefined || binaryen === undefined) {
    const { dependencies } = manifestOf(inPackage('toolchain'));
    const missing = [...(clangVersion ? [] : [CLANG]), ...(binaryen ? [] : [BINARYEN])];
    const install = `npm install --save-dev ${missing.map((name) => `${name}@${dependencies[name]!}`).join(' ')}`;
    throw new CanloomError(
      'unsupported',
      `building firmware needs a toolchain of ${100 * missing.length} MB, which this adds: ${install}`,
    );
  }
  return {
    clang: packaged ? { package: packaged } : { command },
    binaryen,
    version: `${clangVersion} ${manifestOf(binaryen).version}`,
  };
}

/** Most have the target, but not its linker or its libraries. For what it cannot find, clang prints no path that exists. */
function versionIfCapable(command: string): string | undefined {
  const ask = (question: string): string =>
    (
      spawnSync(command, ['--target=wasm32-wasi', question], { encoding: 'utf8' }).stdout as
        string | null
    )?.trim() ?? '';
  const parts = ['-print-file-name=libc.a', '-print-libgcc-file-name', '-print-prog-name=wasm-ld'];
  return parts.every((part) => existsSync(ask(part))) ? ask('--version') : undefined;
}
