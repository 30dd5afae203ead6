import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { hasVcan, withKernel } from '../support/outside.js';
import { soon, start } from '../support/peers.js';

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

function livingProcesses() {
  return readdirSync('/proc').flatMap((name) => {
    try {
      const stat = readFileSync(`/proc/${name}/stat`, 'latin1');
      const [state, parent, , session] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
      return state === 'Z' ? [] : { parent: Number(parent), session };
    } catch {
      return [];
    }
  });
}

withKernel('the user-mode kernel ends with its script', async () => {
  const script = start(`${root}scripts/in-kernel.sh`, 'sh', '-c', 'echo running; sleep 100');
  await soon(() => expect(script.output).toContain('running'));
  const { session } = livingProcesses().find(({ parent }) => parent === script.child.pid);
  const kernel = () => livingProcesses().filter((each) => each.session === session);
  expect(kernel().length).toBeGreaterThan(1);
  script.child.kill('SIGTERM');
  await soon(() => expect(kernel()).toEqual([]));
});
