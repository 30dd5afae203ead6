// Imports go downward only. `npm run lint` includes these rules; `npm run lint:imports` is them alone.
import { builtinModules } from 'node:module';
import type { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import { noImportCycles } from './scripts/import-cycles.js';

/** From the bottom up. */
const PACKAGES = [
  'codecs',
  'core',
  'protocols',
  'bus',
  'logs',
  'transports',
  'firmware',
  'canloom',
  'testing',
  'viewer',
  'cli',
];
const CORE_FOLDERS = [
  'collections',
  'clock',
  'terms',
  'contracts',
  'events',
  'chip',
  'driver',
  'explain',
  'state',
  'node',
  'schema',
  'faults',
  'log',
  'replay',
  'network',
  'operators',
  'isotp',
  'plugins',
];
const WITHOUT_NODE = ['codecs', 'core', 'protocols', 'bus'];

type Ban = [pattern: string, message: string];

const packageName = (layer: string): string => (layer === 'canloom' ? layer : `@canloom/${layer}`);
const anyOf = (names: string[]): string => `^(${names.join('|')})(/|$)`;

function bansOf(layer: string): Ban[] {
  const bans: Ban[] = [
    [anyOf(PACKAGES.slice(PACKAGES.indexOf(layer)).map(packageName)), 'Imports go downward only.'],
    [`\\.\\./(${PACKAGES.join('|')})/(src|dist)`, 'Import another package by its name.'],
  ];
  if (WITHOUT_NODE.includes(layer)) {
    const builtIn = builtinModules.filter((name) => !name.includes('/'));
    bans.push([`^node:|${anyOf(builtIn)}`, 'This package must run in a browser.']);
  }
  if (layer === 'codecs') bans.push([anyOf(['rxjs']), 'Codecs know nothing of RxJS.']);
  return bans;
}

const IMPORTS =
  ':matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration)';
const NONDETERMINISTIC = [
  { object: 'Date', property: 'now', message: "Use the network's clock." },
  { object: 'performance', property: 'now', message: "Use the network's clock." },
  { object: 'Math', property: 'random', message: 'Runs must repeat exactly.' },
];

function forbid(files: string, bans: Ban[]): Linter.Config {
  const selectors = bans.map(([pattern, message]) => ({
    selector: `${IMPORTS}[source.value=/${pattern.replaceAll('/', '\\u002F')}/]`,
    message,
  }));
  return {
    files: [`packages/${files}/**/*.ts`],
    rules: { 'no-restricted-syntax': ['error', ...selectors] },
  };
}

export const importRules: Linter.Config[] = [
  ...PACKAGES.map((layer) => forbid(`${layer}/src`, bansOf(layer))),
  ...CORE_FOLDERS.slice(0, -1).map((folder, index) =>
    forbid(`core/src/${folder}`, [
      ...bansOf('core'),
      [
        `^(\\.\\./)+(${CORE_FOLDERS.slice(index + 1).join('|')})/`,
        "Core's folders import only downward.",
      ],
    ]),
  ),
  // What runs in the viewer's page may import what the bus may.
  forbid('viewer/src/{page,content}', bansOf('bus')),
  {
    files: WITHOUT_NODE.map((layer) => `packages/${layer}/src/**/*.ts`),
    rules: { 'no-restricted-properties': ['error', ...NONDETERMINISTIC] },
  },
  {
    files: ['packages/*/src/**/*.ts'],
    plugins: { canloom: { rules: { 'no-import-cycles': noImportCycles } } },
    rules: { 'canloom/no-import-cycles': 'error' },
  },
];

export default [
  tseslint.configs.base,
  { linterOptions: { reportUnusedDisableDirectives: 'off' } },
  ...importRules,
];
