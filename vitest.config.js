import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const hasVcan = existsSync('/sys/class/net/vcan0');
const packages = fileURLToPath(new URL('packages', import.meta.url));

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^canloom$/, replacement: `${packages}/canloom/src/index.ts` },
      { find: /^canloom\/(\w+)$/, replacement: `${packages}/canloom/src/$1.ts` },
      { find: /^@canloom\/(\w+)\/(\w+)$/, replacement: `${packages}/$1/src/$2.ts` },
      { find: /^@canloom\/(\w+)$/, replacement: `${packages}/$1/src/index.ts` },
    ],
  },
  test: {
    include:
      mode === 'slow' ? ['test/slow/*.test.ts'] : ['{packages/*/test,test,examples}/**/*.test.ts'],
    // Without a vcan0 here, test/slow/kernel.test.ts runs these in a user-mode kernel.
    exclude: [
      '**/node_modules/**',
      ...(mode === 'slow' ? [] : ['test/slow/**']),
      ...(hasVcan ? [] : ['**/kernel/**']),
    ],
    setupFiles: ['test/support/setup.ts'],
    // Many tests wait for other processes, so no core is kept back.
    maxWorkers: '100%',
    // Loading the library anew for each file would take a quarter of the time.
    isolate: false,
    restoreMocks: true,
    unstubEnvs: true,
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
}));
