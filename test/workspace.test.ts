import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ESLint } from 'eslint';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { scratch } from './support/scratch.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const manifest = (folder) => JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
const folders = readdirSync(join(root, 'packages')).map((name) => `packages/${name}`);

test('the root repeats every runtime dependency, which an install from a git URL needs', () => {
  const own = Object.fromEntries(
    folders.map((folder) => [manifest(folder).name, `file:${folder}`]),
  );
  for (const [list, links] of [
    ['dependencies', own],
    ['optionalDependencies', {}],
  ]) {
    const needed = folders
      .flatMap((folder) => Object.entries(manifest(folder)[list] ?? {}))
      .filter(([name]) => !own[name]);
    expect(manifest('.')[list]).toEqual({ ...links, ...Object.fromEntries(needed) });
    for (const [name, range] of needed) expect(manifest('.')[list][name]).toBe(range);
  }
});

test.each(folders)('%s declares exactly what it imports', (folder) => {
  const sources = readdirSync(join(root, folder, 'src'), { recursive: true }).filter(
    (name) =>
      // The viewer's page is bundled as the package is built.
      name.endsWith('.ts') && !/^page[\\/]/.test(name),
  );
  const text = sources
    .map((name) => readFileSync(join(root, folder, 'src', name), 'utf8'))
    .join('\n');
  const imported = ts
    .preProcessFile(text)
    .importedFiles.flatMap(({ fileName }) => /^(?:@[\w-]+\/)?[\w-]+(?=\/|$)/.exec(fileName) ?? []);
  const { dependencies, optionalDependencies, peerDependencies } = manifest(folder);
  expect([...new Set(imported)].sort()).toEqual(
    Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies }).sort(),
  );
});

test.each([
  ['core', "import '@canloom/codecs';", 0],
  ['core', "import '@canloom/bus';", 1],
  ['core', "export * from 'canloom';", 1],
  ['bus', "await import('@canloom/transports');", 1],
  ['bus', "import '../../core/src/index.js';", 1],
  ['bus', "import 'node:fs'; import 'fs/promises'; Date.now(); Math.random();", 4],
  ['codecs', "import 'rxjs';", 1],
  ['logs', "import '@canloom/transports';", 1],
  ['core/chip', "import '../terms/registers.js';", 0],
  ['core/explain', "import '../state/state.js';", 1],
  ['core/terms', "import type { Port } from '../contracts/transport.js';", 2],
  ['logs/files', "import type { StoredLog } from '../stores/stored-log.js';", 1],
  ['logs/stats', "import '../stores/stored-log.js';", 0],
  ['bus/./line.ts', "import type { SimulatedBus } from './simulated-bus.js';", 1],
  ['transports', "import 'node:fs';", 0],
  ['canloom', "import '@canloom/viewer';", 1],
  ['viewer', "import 'node:fs'; import 'canloom';", 0],
  ['viewer', "import '@canloom/cli';", 1],
  ['viewer/page', "import '@canloom/core'; import 'uplot';", 0],
  ['viewer/page', "import 'node:fs'; import 'canloom';", 2],
])('in %s, %s breaks %d import rules', async (place, code, count) => {
  const [layer, folder = '.', file = 'example.ts'] = place.split('/');
  const eslint = new ESLint({ cwd: root, overrideConfigFile: 'eslint.imports.ts' });
  const [{ errorCount }] = await eslint.lintText(code, {
    filePath: `packages/${layer}/src/${folder}/${file}`,
  });
  expect(errorCount).toBe(count);
});

test('the demo runs, verifies, reruns and writes its page', () => {
  const path = scratch();
  const output = execFileSync(
    process.execPath,
    [join(root, 'node_modules/jiti/lib/jiti-cli.mjs'), join(root, 'examples/vehicle/demo.ts')],
    {
      cwd: path(),
      encoding: 'utf8',
    },
  );
  expect(output).toMatch(
    /[\d,]+ frames at 500 kbit\/s[^]*events replay exactly[^]*sends the same \d+ frames/,
  );
  expect(output).toMatch(/ 3\.20\d+ +motor +bus-state +error-passive -> bus-off/);
  expect(readFileSync(path('out/vehicle.html'), 'utf8')).toMatch(/^<!doctype html>/);
});
