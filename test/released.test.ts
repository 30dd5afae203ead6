import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { scratch } from './support/scratch.js';

// A file for each release, named after its commit: what each entry exported. None is ever changed.
const folder = new URL('released/', import.meta.url);
const entries = readdirSync(folder).flatMap((file) =>
  Object.entries(JSON.parse(readFileSync(new URL(file, folder), 'utf8'))),
);

test.each(entries)('%s still exports its released values', async (entry, { values }) => {
  const exported = await import(entry);
  expect(values.filter((name) => exported[name] === undefined)).toEqual([]);
});

test('the built packages still declare every released name', () => {
  const path = scratch(
    Object.fromEntries(
      entries.map(([entry, { values, types }], index) => [
        `${index}.mts`,
        `export { ${[...values, ...types].join(', ')} } from '${entry}';`,
      ]),
    ),
  );
  const modules = fileURLToPath(new URL('../node_modules', import.meta.url));
  symlinkSync(modules, path('node_modules'), 'junction');
  const program = ts.createProgram(
    entries.map((_, index) => path(`${index}.mts`)),
    { module: ts.ModuleKind.NodeNext, skipLibCheck: true, types: [] },
  );
  expect(program.getSemanticDiagnostics().map(({ messageText }) => messageText)).toEqual([]);
});
