import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { CanloomError, printable } from '@canloom/codecs';

import type { FirmwareSources } from '../config.js';

/** All that decides the result of a build, wherever its files lie. Paths count from their common folder. */
export interface Project {
  readonly sources: readonly string[];
  readonly include: readonly string[];
  readonly defines: readonly string[];
  /** The project's headers that `-include` names. They are no longer among the flags. */
  readonly forced: readonly string[];
  readonly flags: readonly string[];
  /** Each with its content, a byte to a character. */
  readonly files: Readonly<Record<string, string>>;
}

const SOURCE_EXTENSION = /\.(?:c|cc|cpp|cxx)$/;
const MOST_BYTES = 2 ** 26;
const DIRECTIVE = /^(?:\xef\xbb\xbf)?(?:[ \t]|\/\*.*?\*\/)*#.*/gm;
/** What is quoted, and what looks like a file's name and may be quoted by a macro. */
const FILE_NAME = /"([^"\n]+)"|<([^<>\n]+)>|(?<![\w./-])([\w./-]+\.\w+)/g;

const statOf = (path: string): ReturnType<typeof statSync> => {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
};

export const fileError = (message: string): Error => new CanloomError('file', printable(message));

/**
 * Reads the sources, and every file that a directive in them names, whatever its conditions. So a
 * cached build is found without a compiler, and the compiler is shown no file that the key lacks.
 */
export function readProject(given: FirmwareSources): {
  readonly root: string;
  readonly project: Project;
} {
  const sources = given.sources.map((path) => resolve(path));
  const include = (given.include ?? []).map((path) => resolve(path));
  for (const path of sources) {
    if (!statOf(path)?.isFile()) throw fileError(`there is no file ${path}`);
    if (!SOURCE_EXTENSION.test(path))
      throw fileError(`${path} is no source: those end in .c, .cc, .cpp or .cxx`);
  }
  const stray = include.find((path) => !statOf(path)?.isDirectory());
  if (stray !== undefined) throw fileError(`there is no folder ${stray}`);
  const defines = definesOf(given);
  const { forced, flags } = takeForced(given.flags ?? [], [...sources.map(dirname), ...include]);
  const { files, folders } = gather([...sources, ...forced], include, defines);
  const root = commonFolder([...folders, ...include]);
  const inside = (path: string): string => relative(root, path).replaceAll(sep, '/');
  const project = {
    sources: sources.map(inside),
    include: include.map(inside),
    defines,
    forced: forced.map(inside),
    flags,
    files: Object.fromEntries([...files].map(([path, text]) => [inside(path), text])),
  };
  return { root, project };
}

function takeForced(
  given: readonly string[],
  folders: readonly string[],
): { forced: string[]; flags: string[] } {
  const [forced, flags]: [string[], string[]] = [[], []];
  for (const flag of given) {
    const places = flags.at(-1) === '-include' ? folders : [];
    const header = places
      .map((folder) => resolve(folder, flag))
      .find((path) => statOf(path)?.isFile());
    if (header === undefined) flags.push(flag);
    else {
      flags.pop();
      forced.push(header);
    }
  }
  return { forced, flags };
}

function definesOf({ define = [] }: FirmwareSources): readonly string[] {
  if (Array.isArray(define)) return define as readonly string[];
  return Object.entries(define).flatMap(([name, value]) =>
    value === false ? [] : `${name}=${value === true ? 1 : value}`,
  );
}

const namesIn = (text: string): string[] =>
  [...text.matchAll(FILE_NAME)].map(([, quoted, angled, bare]) =>
    Buffer.from(quoted ?? angled ?? bare!, 'latin1').toString(),
  );

function gather(
  sources: readonly string[],
  include: readonly string[],
  defines: readonly string[],
): { files: Map<string, string>; folders: Set<string> } {
  const files = new Map<string, string>();
  const wanted = new Set(sources);
  // A macro's file is looked for beside the file that uses it.
  const [ofMacros, folders] = [new Set(namesIn(defines.join('\n'))), new Set<string>()];
  const want = (names: Iterable<string>, places: Iterable<string>): void => {
    for (const [folder, name] of [...places].flatMap((place) =>
      [...names].map((each) => [place, each] as const),
    )) {
      if (!statOf(resolve(folder, name))?.isFile()) continue;
      wanted.add(resolve(folder, name));
      // The way to it may lead through a folder above.
      folders.add(resolve(folder, /^(?:\.\.?\/)*/.exec(name)![0]));
    }
  };
  let bytes = 0;
  for (const path of wanted) {
    if ((bytes += Number(statOf(path)!.size)) > MOST_BYTES)
      throw fileError(`with ${path}, the sources and headers exceed ${MOST_BYTES / 2 ** 20} MiB`);
    const text = readFileSync(path, 'latin1');
    files.set(path, text);
    for (const directive of text.replace(/\\\r?\n/g, '').match(DIRECTIVE) ?? []) {
      if (directive.includes('include')) want(namesIn(directive), [dirname(path), ...include]);
      else for (const name of namesIn(directive)) if (/\.[a-z]\w*$/i.test(name)) ofMacros.add(name);
    }
    folders.add(dirname(path));
    if (files.size === wanted.size) want(ofMacros, [...folders, ...include]);
  }
  return { files, folders };
}

function commonFolder([first, ...others]: readonly string[]): string {
  let folder = first!;
  const isOutside = (path: string): boolean =>
    relative(folder, path).split(sep)[0] === '..' || isAbsolute(relative(folder, path));
  while (others.some(isOutside)) {
    if (folder === dirname(folder)) throw fileError('the sources and headers must be on one drive');
    folder = dirname(folder);
  }
  return folder;
}
