// Builds the package in the working directory: tsc checks it and writes its types, and its code is
// joined into a file for each entry, because Node takes a millisecond to load each module.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { createJiti } from 'jiti';
import { build } from 'rolldown';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.values(manifest.exports).map((files) => basename(files.default, '.js'));
if (manifest.bin) entries.push('main');

// So that the output of a deleted source file is never packed.
rmSync('dist', { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const emit = manifest.bin ? '--noEmit' : '--emitDeclarationOnly';
if (spawnSync(process.execPath, [tsc, emit], { stdio: 'inherit' }).status !== 0) process.exit(1);
const { inlineConstants, narrowRxjs, startFieldsAsNumbers } = await createJiti(
  import.meta.url,
).import('./tune-bundle.ts');
await build({
  input: entries.map((name) => `./src/${name}.ts`),
  external: /^[^./\\](?!:[/\\])/,
  platform: 'node',
  plugins: [
    ...(manifest.name === '@canloom/core' ? [inlineConstants] : []),
    startFieldsAsNumbers,
    narrowRxjs,
  ],
  optimization: { inlineConst: { mode: 'all' } },
  tsconfig: 'tsconfig.json',
  output: { dir: 'dist', chunkFileNames: '[name].js', comments: false },
});
