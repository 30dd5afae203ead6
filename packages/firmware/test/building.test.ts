import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { testNetwork } from '@canloom/testing/vitest';
import { buildFirmware, firmwareOf, openNetwork } from 'canloom';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';
import { canloom } from '../../cli/test/command.js';
import { readProject } from '../src/build/sources.js';
import { Cursor } from '../src/image/cursor.js';
import { customSection, readSections } from '../src/image/sections.js';

const EMPTY_MODULE = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);

function tree(files) {
  const path = scratch();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), text);
  }
  return path;
}

test('several sources, folders and macros build once, and again when a header changes', async () => {
  const path = tree({
    'my app/main.c':
      '\ufeff#include <stdio.h>\r\n#include <lib.h>\r\n#include BOARD\r\nint main(void) { int idle; printf("%d %d %s\\n", twice(BASE), PIN, NAME); }\r\n',
    'my app/board.h': '#define PIN 7\n',
    'lib/include/lib.h': '#include "../../común.h"\nint twice(int);\n',
    'lib/lib.c': '#include "include/lib.h"\nint twice(int value) { return 2 * value; }\n',
    'común.h': '#define BASE 20\n',
  });
  vi.stubEnv('CANLOOM_CACHE', path('cache'));
  const firmware = {
    sources: [path('my app/main.c'), path('lib/lib.c')],
    include: [path('lib/include')],
    define: { BOARD: '"board.h"', NAME: '"x y"', UNUSED: false },
    flags: ['-Wall'],
  };
  const said = [];
  const options = { onProgress: (line) => said.push(line), onWarning: (line) => said.push(line) };
  const first = await buildFirmware(firmware, options);
  expect(said.join('\n')).toMatch(
    /building main.c, for 1 s[^]*my app\/main.c:4:22: warning: unused variable 'idle'/,
  );
  expect(Buffer.from(first).includes(path())).toBe(false);
  said.length = 0;
  expect([Buffer.compare(await buildFirmware(firmware, options), first), said]).toEqual([0, []]);

  writeFileSync(path('común.h'), '#define BASE 21\n');
  await buildFirmware(firmware, options);
  const { network, ecu } = await testNetwork({ ecu: { firmware } });
  await network.run();
  expect(ecu).toHavePrinted('42 7 x y');
}, 120_000);

test('the files of a project are found by their directives, and named from their common folder', () => {
  const path = tree({
    'src/a.c':
      '#include "../src/b.h"\n  # \\\n include <deep/c.h>\n#if __has_include("d.inc")\n#define LATER STR(e.h)\n/* x */ #include "a.c"',
    'src/b.h': '',
    'src/d.inc': '',
    'src/unused.h': '',
    'inc/deep/c.h': '#include LATER',
    'inc/deep/e.h': '',
  });
  const { project } = readProject({ sources: [path('src/a.c')], include: [path('inc')] });
  expect(Object.keys(project.files).sort()).toEqual([
    'inc/deep/c.h',
    'inc/deep/e.h',
    'src/a.c',
    'src/b.h',
    'src/d.inc',
  ]);
  expect(readProject({ sources: [path('src/a.c')] }).project.sources).toEqual(['src/a.c']);
});

test("a compile error reads as the compiler's, with the user's own path", async () => {
  const path = scratch({
    'bad.c': 'int main(void) {\n  return missing;\n}\n',
    'net.yaml': 'nodes:\n  ecu: { firmware: bad.c }',
  });
  const { status, stderr } = await canloom(path(), 'run', 'net.yaml');
  expect(status).toBe(1);
  expect(stderr).toMatch(
    /nodes.ecu.firmware: bad.c does not build:\ncanloom: bad.c:2:10: error: use of undeclared identifier 'missing'\n.*return missing;\n.*\^/,
  );
}, 120_000);

test('the command builds a .wasm, which runs, prints, verifies and reruns without a toolchain', async () => {
  const path = scratch({
    'net.yaml':
      'for: 25ms\nnodes:\n  ecu: { firmware: ecu.wasm }\n  dash: { send: [{ frame: "311#10", after: 5ms }] }',
  });
  copyFileSync(new URL('../../../examples/firmware/ecu.c', import.meta.url), path('ecu.c'));
  expect(await canloom(path(), 'build', 'ecu.c')).toMatchObject({ status: 0 });
  vi.stubEnv('CANLOOM_CLANG', 'no-such-compiler');
  expect((await canloom(path(), 'build', 'ecu.c')).stderr).toContain(
    'CANLOOM_CLANG is no-such-compiler',
  );
  const { stdout } = await canloom(path(), 'run', 'net.yaml', '--record', 'run.canlog');
  expect(stdout).toMatch(/^ +0.000000 {2}ecu {3}fan controller is up\n4 frames/);
  const json = await canloom(path(), 'run', 'net.yaml', '--json');
  expect([JSON.parse(json.stdout).frames, json.stderr]).toEqual([
    4,
    expect.stringContaining('is up'),
  ]);
  expect((await canloom(path(), 'events', 'run.canlog', '--type', 'print')).stdout).toMatch(
    /ecu +print +fan controller is up/,
  );
  expect(await canloom(path(), 'replay', 'run.canlog', '--verify')).toMatchObject({ status: 0 });
  expect(await canloom(path(), 'replay', 'run.canlog', '--rerun', 'net.yaml')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('3 frames'),
  });
}, 120_000);

test('a .wasm of format 1 runs, and names its lines', async () => {
  // Built from c/golden.c, and never built again.
  const firmware = fileURLToPath(new URL('golden/format-1.wasm', import.meta.url));
  const { network, ecu, peer } = await testNetwork(
    { ecu: { firmware }, peer: {} },
    { failureLogs: false },
  );
  firmwareOf(ecu).write('divisor', 0);
  await expect(network.run()).rejects.toThrow('in main() at golden.c:19: division by zero');
  expect(ecu).toHavePrinted('sent after 1 ms');
  expect(peer).toHaveReceived('123#');
});

test.each([
  [{ firmware: 'none.c' }, /nodes.ecu.firmware: there is no file .*none.c/],
  [{ firmware: 'none.wasm' }, 'cannot read'],
  [{ firmware: 'a.h' }, 'a.h is no source'],
  [{ firmware: 'text.wasm' }, 'is no WebAssembly module'],
  [{ firmware: 'plain.wasm' }, 'was not made by `canloom build`'],
  [{ firmware: 'later.wasm' }, 'was built by a newer Canloom'],
  [{ firmware: { sources: ['plain.wasm', 'a.c'] } }, 'a .wasm is built already'],
  [{ firmware: { sources: [] } }, 'needs at least one source'],
  [{ firmware: { sources: 'a.c', include: 'none' } }, 'there is no folder'],
  [
    { firmware: { sources: 'a.c', define: { '1x': 1 } } },
    'nodes.ecu.firmware.define: must be macros',
  ],
  [{ firmware: { sources: 'a.c', defines: {} } }, 'the keys here are sources, include, define'],
  [
    { firmware: { sources: 'a.c', instance1: 'ecu' } },
    'cannot drive "ecu", since it must be a node that nothing else drives: other',
  ],
])('%j is refused', async (ecu, message) => {
  const path = scratch({
    'a.c': '',
    'a.h': '',
    'text.wasm': 'hello',
    'plain.wasm': EMPTY_MODULE,
    'net.json': { nodes: { ecu, other: {} } },
  });
  writeFileSync(
    path('later.wasm'),
    Buffer.concat([EMPTY_MODULE, customSection('canloom', Buffer.from('{"format":2}'))]),
  );
  await expect(openNetwork(path('net.json'))).rejects.toThrow(message);
});

test("a custom section comes back out, and LEB128 reads as in DWARF's examples", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 300, size: 'max' }), (content) => {
      const module = Buffer.concat([EMPTY_MODULE, customSection('mine', content)]);
      expect([...readSections(module).custom('mine')]).toEqual([...content]);
      expect(WebAssembly.validate(module)).toBe(true);
    }),
  );
  const read = (isSigned, ...bytes) => new Cursor(Uint8Array.from(bytes)).leb(isSigned);
  expect([
    read(false, 0xb9, 0x64),
    read(true, 0x7e),
    read(true, 0xff, 0x7e),
    read(true, 0xff, 0),
  ]).toEqual([12857, -2, -129, 127]);
});
