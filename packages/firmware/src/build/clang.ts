import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Toolchain } from './toolchain.js';

/** By their paths from the working directory. */
export type Files = Readonly<Record<string, Uint8Array>>;

/** `output` is missing if it failed. */
export interface Compiled {
  readonly output: Uint8Array | undefined;
  readonly messages: string;
}

interface Tree {
  [name: string]: Tree | Uint8Array;
}

interface PackagedClang {
  runClang(
    args: string[],
    files: Tree,
    options: {
      stderr(bytes: Uint8Array | null): void;
      fetchProgress(): void;
      decodeASCII: boolean;
    },
  ): Promise<Files>;
  readonly Exit: new () => Error;
}

const OUTPUT = 'output';

/** Runs either kind of clang on these files. A command works in `folder`. */
export async function runClang(
  { clang }: Toolchain,
  folder: string,
  given: readonly string[],
  files: Files,
): Promise<Compiled> {
  const args = [...given, '-o', OUTPUT];
  if ('package' in clang) return runPackaged(clang.package, args, files);
  for (const [path, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
  }
  const { status, stderr } = spawnSync(clang.command, ['--target=wasm32-wasi', ...args], {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  return {
    output: status === 0 ? readFileSync(join(folder, OUTPUT)) : undefined,
    messages: stderr,
  };
}

async function runPackaged(folder: string, args: string[], files: Files): Promise<Compiled> {
  const entry = createRequire(join(folder, 'package.json')).resolve('@yowasp/clang');
  const clang = (await import(pathToFileURL(entry).href)) as PackagedClang;
  const said: Uint8Array[] = [];
  const stderr = (bytes: Uint8Array | null): unknown => bytes && said.push(bytes.slice());
  let output;
  try {
    const options = { stderr, fetchProgress: () => undefined, decodeASCII: false };
    output = (
      await clang.runClang(['clang', '-ivfsoverlay', 'overlay', ...args], treeOf(files), options)
    )[OUTPUT];
  } catch (error) {
    if (!(error instanceof clang.Exit)) throw error;
  }
  return { output, messages: Buffer.concat(said).toString() };
}

/** That clang's file system knows no `..`. An overlay of each folder onto itself resolves them first. */
function treeOf(files: Files): Tree {
  const tree: Tree = {};
  for (const [path, bytes] of Object.entries(files)) {
    const names = path.split('/');
    const folder = names.slice(0, -1).reduce((parent, name) => (parent[name] ??= {}) as Tree, tree);
    folder[names.at(-1)!] = bytes;
  }
  const roots = Object.keys(tree)
    .filter((name) => !(name in files))
    .map((name) => ({
      type: 'directory-remap',
      name: `/${name}`,
      'external-contents': `/${name}`,
    }));
  return {
    ...tree,
    overlay: Buffer.from(JSON.stringify({ version: 0, 'use-external-names': false, roots })),
  };
}
