import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { testNetwork } from '@canloom/testing/vitest';
import { buildFirmware } from 'canloom';
import { expect, test, vi } from 'vitest';
import { collect } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';
import { source } from './scenes.js';

vi.setConfig({ testTimeout: 120_000 });

async function printedBy(firmware) {
  const { network, ecu } = await testNetwork({ ecu: { firmware } });
  const printed = collect(ecu.prints$, ({ text }) => text);
  await network.run();
  return printed;
}

test("a void main runs, with the firmware's own libc functions and a table in a section", async () => {
  expect(await printedBy({ sources: [source('own-libc.c')], flags: ['-w'] })).toEqual([
    'freed',
    'M at 8',
    'first 1',
    'second 2',
    'safe state',
  ]);
});

test('containers of C++ link, and -include finds a header beside the source', async () => {
  const path = scratch({
    'forced.h': '#include <cstdio>\n#include <deque>\n#include <vector>\n',
    'main.cpp': `int main(int argc, char **argv) {
      std::vector<int> vector;
      std::deque<int> deque;
      for (int each = 0; each < 100; each++) vector.push_back(each), deque.push_front(each);
      printf("%d %d %d\\n", vector[99], deque[98], !argv[argc]);
    }`,
  });
  const firmware = { sources: [path('main.cpp')], flags: ['-include', 'forced.h'] };
  expect(await printedBy(firmware)).toEqual(['99 1 1']);
});

test.each([
  ['has no main()', 'void app_main(void) {}'],
  ['disagree on the prototype of send', 'int send(int); int main(void) { return send(1); }'],
])('refused: %s', async (message, text) => {
  const path = scratch({ 'a.c': text, 'b.c': 'void send(int byte) {}' });
  const firmware = { sources: [path('a.c'), path('b.c')] };
  await expect(buildFirmware(firmware, { onProgress: () => {} })).rejects.toThrow(message);
});

test.skipIf(process.platform === 'win32')('Ctrl-C during a build leaves no folder', async () => {
  const path = scratch({ 'a.c': 'int main(void) {}' });
  mkdirSync(path('tmp'));
  const bin = fileURLToPath(new URL('../../cli/bin/canloom.js', import.meta.url));
  const command = spawn(process.execPath, [bin, 'build', 'a.c'], {
    cwd: path(),
    env: { ...process.env, TMPDIR: path('tmp'), CANLOOM_CACHE: path('cache') },
    stdio: 'ignore',
    detached: true,
  });
  const folders = () => readdirSync(path('tmp')).filter((name) => name.startsWith('canloom-build'));
  await expect.poll(folders, { timeout: 50_000 }).toHaveLength(1);
  // As a terminal does, to the whole group.
  process.kill(-command.pid, 'SIGINT');
  await once(command, 'exit');
  await expect.poll(folders, { timeout: 50_000 }).toEqual([]);
});
