import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { buildFirmware, verifyLog } from 'canloom';
import { expect, test } from 'vitest';
import { installed, needing } from '../support/outside.js';
import { scratch } from '../support/scratch.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const withClang = needing(
  () => installed('wasm-ld'),
  'needs: apt-get install clang lld wasi-libc libclang-rt-dev-wasm32 libc++-dev-wasm32',
);

withClang(
  'a clang on the PATH builds firmware that passes the same tests',
  () => {
    const { status, stdout } = spawnSync(
      process.execPath,
      ['node_modules/vitest/vitest.mjs', 'run', 'packages/firmware/test/running'],
      {
        cwd: root,
        encoding: 'utf8',
        env: { ...process.env, CANLOOM_CLANG: 'clang' },
      },
    );
    expect(status, stdout).toBe(0);
  },
  600_000,
);

test.each(['virtual', 'real'])(
  'Ctrl-C ends firmware that spins on the %s clock, and its log is whole',
  async (clock) => {
    const path = scratch({
      'spin.c': '#include <stdio.h>\nint main(void) { puts("spinning"); for (;;) {} }',
      'net.json': { clock, record: 'run.canlog', nodes: { ecu: { firmware: 'spin.c' } } },
    });
    await buildFirmware(path('spin.c'), { onProgress() {} });
    const run = spawn(process.execPath, [`${root}packages/cli/bin/canloom.js`, 'run', 'net.json'], {
      cwd: path(),
    });
    await once(run.stdout, 'data');
    run.kill('SIGINT');
    expect(await once(run, 'exit')).toEqual([0, null]);
    expect(await verifyLog(path('run.canlog'))).toMatchObject({ ok: true, cut: false });
  },
  120_000,
);
