// Installs the product outside the checkout, from packed tarballs and from a git URL, and runs the
// main job there by command and by import. The git URL is of the checkout's latest commit.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { npm, root } from './npm.js';

const log = join(process.env.CANLOOM_DATA ?? join(root, '../shared/data'), 'vehicle/kona-pcan.log');
assert.ok(existsSync(log), `${log} is missing: set CANLOOM_DATA to the folder of outside data`);
const framesOf = (text) => text.match(/\w+#\w*/g);
const expected = framesOf(readFileSync(log, 'utf8'));
const scratch = mkdtempSync(join(tmpdir(), 'canloom-install-'));

const runIn =
  (folder) =>
  (command, ...args) =>
    execFileSync(command, args, { cwd: folder, encoding: 'utf8', maxBuffer: 2 ** 26 });

function install(name, specifiers) {
  const folder = join(scratch, name);
  cpSync(join(root, 'scripts/installed'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  npm(['install', ...specifiers], folder);
  return folder;
}

function installNode(major) {
  return join(install(`node-${major}`, [`node@${major}`]), 'node_modules/node/bin/node');
}

function checkMainJob(folder, node) {
  const run = runIn(folder);
  const canloom = (...args) => run(node, join(folder, 'node_modules/.bin/canloom'), ...args);

  canloom('run', '--play', log, '--record', 'by-command.canlog');
  canloom('replay', 'by-command.canlog', '--verify');
  assert.deepEqual(framesOf(canloom('convert', 'by-command.canlog', '-')), expected);
  canloom('view', 'by-command.canlog', '-o', 'page.html');
  assert.match(readFileSync(join(folder, 'page.html'), 'utf8'), /This page includes uplot/);

  const { nodes } = JSON.parse(canloom('run', 'network.ts', '--json'));
  assert.deepEqual([nodes.ecu.sent, nodes.tester.received], [3, 3]);
  assert.deepEqual(framesOf(run(node, 'node_modules/.bin/jiti', 'main-job.ts', log)), expected);
  const version = run(node, '--version').trim();
  console.log(
    `From ${basename(folder)}, on Node ${version}: ${expected.length} frames run, verified and converted, by command and by import.`,
  );
}

function checkTypes(folder, ...files) {
  const types = ['--types', 'node', '--typeRoots', join(root, 'node_modules/@types')];
  runIn(folder)(
    join(root, 'node_modules/.bin/tsc'),
    '--strict',
    '--noEmit',
    '--module',
    'nodenext',
    ...types,
    ...files,
  );
}

/** No install has the toolchain, and the command that the error names adds it. */
function checkFirmware(folder) {
  assert.ok(!existsSync(join(folder, 'node_modules/binaryen')));
  cpSync(join(root, 'examples/firmware'), folder, {
    recursive: true,
    filter: (path) => !path.endsWith('.ts'),
  });
  const env = { ...process.env, PATH: '', CANLOOM_CACHE: join(folder, 'cache') };
  const run = () =>
    spawnSync(process.execPath, ['node_modules/.bin/canloom', 'run', 'network.yaml'], {
      cwd: folder,
      encoding: 'utf8',
      env,
    });
  const [, command] = /which this adds: npm (.*)/.exec(run().stderr);
  npm(command.split(' '), folder);
  assert.match(run().stdout, /bus-off: restarting/);
  console.log(
    `From ${basename(folder)}: firmware builds and runs, after the command that its error names.`,
  );
}

function checkJest(folder) {
  npm(['install', 'jest@30'], folder);
  runIn(folder)(
    process.execPath,
    '--experimental-vm-modules',
    'node_modules/.bin/jest',
    '--ci=false',
    '--silent',
    '--transform={}',
  );
  console.log('The matchers work in jest.');
}

try {
  npm(['run', 'build']);
  npm(['pack', '--workspaces', '--pack-destination', scratch]);
  const packed = install(
    'tarballs',
    readdirSync(scratch).map((name) => join(scratch, name)),
  );
  for (const node of [process.execPath, installNode(22), installNode(24)])
    checkMainJob(packed, node);
  checkTypes(packed, 'main-job.ts', 'network.ts', 'ecu.ts');
  checkJest(packed);
  checkFirmware(packed);
  const cloned = install('git', [`git+${pathToFileURL(root).href.replace(/\/$/, '')}`]);
  checkMainJob(cloned, process.execPath);
  checkTypes(cloned, 'main-job.ts');
  checkFirmware(cloned);
} finally {
  rmSync(scratch, { recursive: true });
}
