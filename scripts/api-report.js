// Compares the public API of the built packages with the reports in api/. `--write` renews them.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { root } from './npm.js';

const ENTRIES = {
  canloom: ['canloom', 'index'],

  testing: ['testing', 'index'],
  'testing-vitest': ['testing', 'vitest'],
};
const write = process.argv.includes('--write');
const scratch = mkdtempSync(join(tmpdir(), 'canloom-api-'));
const problems = [];
const silent = { logLevel: 'none' };

for (const [name, [folder, entry]] of Object.entries(ENTRIES)) {
  const projectFolder = join(root, 'packages', folder);
  const types = join(projectFolder, `dist/${entry}.d.ts`);
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(projectFolder, 'package.json'),
    configObject: {
      projectFolder,
      mainEntryPointFilePath: types,
      bundledPackages: ['@canloom/*'],
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          files: [types],
          compilerOptions: { module: 'nodenext', strict: true, types: ['node'] },
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: join(root, 'api'),
        reportTempFolder: scratch,
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: silent },
        tsdocMessageReporting: { default: silent },
      },
    },
  });
  const messageCallback = (message) => (message.handled = message.logLevel === 'info');
  if (!Extractor.invoke(config, { localBuild: write, messageCallback }).succeeded)
    problems.push(
      `api/${name}.api.md differs. If the change is meant, run: npm run api -- --write`,
    );
  const report = readFileSync(join(scratch, `${name}.api.md`), 'utf8');
  for (const [, bare] of report.matchAll(/\(undocumented\)\nexport \w+ (\w+)/g))
    problems.push(`${bare} is exported without a doc comment`);
}
rmSync(scratch, { recursive: true });
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
