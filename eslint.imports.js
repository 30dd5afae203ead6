// Imports go downward only. `npm run lint` includes these rules; `npm run lint:imports` is them alone.
import { builtinModules } from 'node:module';
import tseslint from 'typescript-eslint';

const LAYERS = [
  'codecs',
  'core',
  'bus',
  'logs',
  'transports',
  'canloom',
  'testing',
  'viewer',
  'cli',
];
const WITHOUT_NODE = ['codecs', 'core', 'bus'];

const packageName = (layer) => (layer === 'canloom' ? layer : `@canloom/${layer}`);
const anyOf = (names) => `^(${names.join('|')})(\\u002F|$)`;

function bans(layer, index) {
  return [
    [
      anyOf(LAYERS.slice(index).map((name) => packageName(name).replace('/', '\\u002F'))),
      'Imports go downward only.',
    ],
    [`\\.\\.\\u002F(${LAYERS.join('|')})\\u002F(src|dist)`, 'Import another package by its name.'],
    ...(WITHOUT_NODE.includes(layer)
      ? [
          [
            `^node:|${anyOf(builtinModules.filter((name) => !name.includes('/')))}`,
            'This package must run in a browser.',
          ],
        ]
      : []),
    ...(layer === 'codecs' ? [[anyOf(['rxjs']), 'Codecs know nothing of RxJS.']] : []),
  ];
}

const IMPORTS =
  ':matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration)';
const NONDETERMINISTIC = [
  { object: 'Date', property: 'now', message: "Use the network's clock." },
  { object: 'performance', property: 'now', message: "Use the network's clock." },
  { object: 'Math', property: 'random', message: 'Runs must repeat exactly.' },
];

const forbid = (bans) => [
  'error',
  ...bans.map(([pattern, message]) => ({
    selector: `${IMPORTS}[source.value=/${pattern}/]`,
    message,
  })),
];

const layerRules = LAYERS.map((layer, index) => ({
  files: [`packages/${layer}/src/**/*.ts`],
  rules: {
    'no-restricted-syntax': forbid(bans(layer, index)),
    'no-restricted-properties': [
      'error',
      ...(WITHOUT_NODE.includes(layer) ? NONDETERMINISTIC : []),
    ],
  },
}));

// What runs in the viewer's page may import what the bus may.
const pageRules = {
  files: ['packages/viewer/src/{page,content}/**/*.ts'],
  rules: { 'no-restricted-syntax': forbid(bans('bus', LAYERS.indexOf('bus'))) },
};

export const importRules = [...layerRules, pageRules];

export default [
  tseslint.configs.base,
  { linterOptions: { reportUnusedDisableDirectives: 'off' } },
  ...importRules,
];
