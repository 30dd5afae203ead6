import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { openNetwork, verifyLog } from 'canloom';
import { expect, test, vi } from 'vitest';
import { record } from '../../../test/support/logs.js';
import { withSocat } from '../../../test/support/outside.js';
import { afterReset, rawPort, serialCable, soon, start } from '../../../test/support/peers.js';
import { scratch } from '../../../test/support/scratch.js';
import { BIN, canloom } from './command.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));

async function withAdapter(files) {
  const { near, far } = await serialCable();
  return { path: scratch(files), adapter: rawPort(far), transport: `slcan:${near}` };
}

withSocat('send writes its frames in order, and closes the adapter', async () => {
  const { path, adapter, transport } = await withAdapter();
  expect(
    await canloom(path(), 'send', transport, '123#01', '00000002#R', '--bitrate', '250k'),
  ).toEqual({ status: 0, stdout: '', stderr: '' });
  await soon(() => expect(afterReset(adapter)).toBe('S5 O t123101 R000000020 C'));
});

withSocat('dump filters, counts and records, and tells of bad input', async () => {
  const { path, adapter, transport } = await withAdapter();
  const dump = canloom(
    path(),
    'dump',
    transport,
    '120:7F0',
    '--count',
    '2',
    '--record',
    'a.canlog',
  );
  await soon(() => expect(adapter.lines).toContain('O'));
  adapter.write('t1211AA\rt3000\rnonsense\rt12F0\rt1220\r');
  const { status, stdout, stderr } = await dump;
  expect([status, stderr]).toEqual([0, expect.stringContaining('was no frame (1 time)')]);
  expect(stdout).toMatch(/^\(\d{10}\.\d{6}\) can0 121#AA\n\(\d{10}\.\d{6}\) can0 12F#\n$/);
  expect(Math.abs(Number(stdout.slice(1, 18)) - Date.now() / 1000)).toBeLessThan(60);
  expect((await canloom(path(), 'convert', 'a.canlog', '-')).stdout).toContain(
    stdout.split('\n')[0],
  );
  expect(await canloom(path(), 'replay', 'a.canlog', '--verify')).toMatchObject({ status: 0 });
});

withSocat(
  'dump leaves lines out, and says so, rather than pile them up for a reader that has stopped',
  async () => {
    const { path, adapter, transport } = await withAdapter();
    const dump = canloom(path(), 'dump', transport, '--count', '70000');
    let warned = '';
    dump.child.stdout.pause();
    dump.child.stderr.on('data', (text) => (warned += text));
    await soon(() => expect(adapter.lines).toContain('O'));
    adapter.write(`d123F${'00'.repeat(64)}\r`.repeat(70_000));
    await soon(() => expect(warned).toMatch(/\d+ lines were left out/));
    dump.child.stdout.resume();
    const { status, stdout } = await dump;
    expect([status, stdout.split('\n').length - 1 + Number(/\d+/.exec(warned))]).toEqual([
      1, 70_000,
    ]);
  },
);

withSocat('a terminal that hangs up ends dump as Ctrl-C does', async () => {
  const { path, adapter, transport } = await withAdapter();
  const terminal = await serialCable();
  let shown = '';
  rawPort(terminal.far).stream.on('data', (text) => (shown += text));
  const line = `exec "$0" "$1" dump "$2" --record "$3" <>"$4" >&0 2>&0`;
  const words = [process.execPath, BIN, transport, path('a.canlog'), terminal.near];
  // The first terminal that a new session opens is its own.
  const dump = start('setsid', '--wait', 'sh', '-c', line, ...words);
  await soon(() => expect(adapter.lines).toContain('O'));
  adapter.write('t1230\r'.repeat(20));
  await soon(() => expect(shown.match(/123#/g)).toHaveLength(20));
  await terminal.unplug();
  expect(await dump.ended).toBe(0);
  await soon(() => expect(afterReset(adapter)).toBe('S6 O C'));
  expect(await verifyLog(path('a.canlog'))).toMatchObject({ ok: true, cut: false, frames: 20 });
});

withSocat('run with only an app goes on until Ctrl-C', async () => {
  const files = {
    'net.yaml': 'nodes: { ecu: { app: ./ecu.mjs } }',
    'ecu.mjs': 'export default (ecu) => ecu.received$.subscribe(() => ecu.tx("7E8#"));',
  };
  const { path, adapter, transport } = await withAdapter(files);
  const run = canloom(path(), 'run', 'net.yaml', '--transport', transport, '--json');
  await soon(() => expect(adapter.lines).toContain('O'));
  adapter.write('t7E00\r');
  await soon(() => expect(adapter.lines).toContain('t7E80'));
  run.child.kill('SIGINT');
  expect(JSON.parse((await run).stdout).nodes.ecu).toMatchObject({ received: 1 });
});

withSocat(
  "replay plays a recording onto a transport at the recording's bit rate, and ends",
  async () => {
    const { path, adapter, transport } = await withAdapter();
    await record(path('a.canlog'), {
      bitrate: 125_000,
      nodes: { a: { send: ['001#', '002#AA'] }, b: {} },
    });
    expect(await canloom(path(), 'replay', 'a.canlog', '--transport', transport)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('2 frames'),
    });
    await soon(() => expect(afterReset(adapter)).toBe('S4 O t0010 t0021AA C'));
  },
);

withSocat('a program ends by itself after close', async () => {
  const { transport } = await withAdapter();
  const program = `
    import { openNetwork } from 'canloom';
    const network = await openNetwork({ transport: process.argv[1], nodes: { a: { send: ['123#'] } } });
    await network.run();
    await network.close();`;
  const node = start(process.execPath, '--input-type=module', '-e', program, transport);
  expect([await node.ended, node.output]).toEqual([0, '']);
});

test('where the native packages are missing, all else works and the transports say what they need', async () => {
  const path = scratch({ 'a.log': '(0) can0 123#' });
  mkdirSync(path('node_modules'));
  for (const name of readdirSync(join(root, 'node_modules'))) {
    if (!/^(koffi|serialport|@?canloom)$/.test(name))
      symlinkSync(join(root, 'node_modules', name), path(`node_modules/${name}`));
  }
  for (const name of readdirSync(join(root, 'packages'))) {
    const copy = path(`node_modules/${name === 'canloom' ? name : `@canloom/${name}`}`);
    cpSync(join(root, 'packages', name), copy, {
      recursive: true,
      filter: (source) => !/\/(src|test)$/.test(source),
    });
  }
  const run = async (...args) => {
    const command = start(
      process.execPath,
      path('node_modules/@canloom/cli/bin/canloom.js'),
      ...args,
    );
    return [await command.ended, command.output];
  };
  expect(await run('run', '--play', path('a.log'))).toEqual([
    0,
    expect.stringContaining('1 frame'),
  ]);
  expect(await run('dump', 'slcan:COM3')).toEqual([
    1,
    expect.stringContaining('slcan needs the package serialport'),
  ]);
  expect(await run('dump', 'socketcan:vcan0')).toEqual([
    1,
    expect.stringMatching(/SocketCAN needs (the package koffi|little-endian Linux)/),
  ]);
});

test('off Linux, SocketCAN says what to use instead', async () => {
  const platform = vi.spyOn(process, 'platform', 'get').mockReturnValue('darwin');
  await expect(openNetwork({ transport: 'socketcan:vcan0', nodes: { a: {} } })).rejects.toThrow(
    'this is darwin: use a serial adapter',
  );
  platform.mockRestore();
});
