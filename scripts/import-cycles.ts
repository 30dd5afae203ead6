// An ESLint rule: within a package, neither files nor folders import each other in a circle, types included.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import type { Rule } from 'eslint';
import ts from 'typescript';

interface Import {
  readonly target: string;
  readonly offset: number;
}

const SOURCE_FOLDER = /^.*[\\/]packages[\\/][^\\/]+[\\/]src(?=[\\/])/;
const parsed = new Map<string, { changedMs: number; imports: Import[] }>();

export const noImportCycles: Rule.RuleModule = {
  meta: { type: 'problem', messages: { cycle: 'These import each other in a circle: {{path}}.' } },
  create(context) {
    const { filename, sourceCode } = context;
    const source = SOURCE_FOLDER.exec(filename)?.[0];
    if (source === undefined) return {};
    const own = importsIn(filename, sourceCode.text);
    const others = readdirSync(source, { recursive: true, encoding: 'utf8' })
      .map((name) => join(source, name))
      .filter((file) => file.endsWith('.ts') && file !== filename);
    const edges = [
      ...others.flatMap((file) => importsOf(file).map(({ target }) => siblings(file, target))),
      ...own.map(({ target }) => siblings(filename, target)),
    ];
    for (const { target, offset } of own) {
      const [from, to] = siblings(filename, target);
      const wayBack = findWay(edges, to, from, new Set());
      if (wayBack === undefined) continue;
      const path = [from, ...wayBack].map((part) => relative(source, part)).join(' > ');
      context.report({
        loc: sourceCode.getLocFromIndex(offset),
        messageId: 'cycle',
        data: { path },
      });
    }
    return {};
  },
};

function importsOf(file: string): Import[] {
  const changedMs = statSync(file).mtimeMs;
  if (parsed.get(file)?.changedMs !== changedMs) {
    parsed.set(file, { changedMs, imports: importsIn(file, readFileSync(file, 'utf8')) });
  }
  return parsed.get(file)!.imports;
}

function importsIn(file: string, text: string): Import[] {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({
      target: resolve(dirname(file), fileName.replace(/\.js$/, '.ts')),
      offset: pos,
    }));
}

/** An import as one between two files or folders of the innermost folder that holds both its ends. */
function siblings(from: string, to: string): [string, string] {
  const [first, second] = [from.split(sep), to.split(sep)];
  const depth = first.findIndex((part, index) => part !== second[index]) + 1 || first.length;
  return [first.slice(0, depth).join(sep), second.slice(0, depth).join(sep)];
}

function findWay(
  edges: readonly [string, string][],
  start: string,
  goal: string,
  seen: Set<string>,
): string[] | undefined {
  if (start === goal) return [goal];
  if (seen.has(start)) return undefined;
  seen.add(start);
  for (const [from, to] of edges) {
    const rest = from === start ? findWay(edges, to, goal, seen) : undefined;
    if (rest) return [start, ...rest];
  }
  return undefined;
}
