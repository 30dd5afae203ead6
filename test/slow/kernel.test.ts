import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { hasVcan, withKernel } from '../support/outside.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const VITEST =
  'node node_modules/vitest/vitest.mjs run --no-cache --configLoader=native --no-isolate --maxWorkers=1 --reporter=verbose test/kernel/';

if (hasVcan) {
  test.skip("the kernel tests run on this machine's own vcan0", () => {});
} else {
  withKernel(
    'the kernel tests pass in a user-mode kernel',
    async () => {
      const [error, output] = await new Promise((resolve) => {
        execFile('scripts/in-kernel.sh', VITEST.split(' '), { cwd: root }, (...ending) =>
          resolve(ending),
        );
      });
      console.log(output);
      expect(error).toBeNull();
      expect(output).toMatch(/Tests +\d+ passed/);
    },
    30 * 60_000,
  );
}
