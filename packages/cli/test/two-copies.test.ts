import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.ts';
import { canloom } from './command.ts';

const root = fileURLToPath(new URL('../../..', import.meta.url));

/** A project with its own Canloom and RxJS. The command is the checkout's, as a global one would be. */
function project(files) {
  const path = scratch({ 'package.json': { type: 'module' }, ...files });
  for (const name of readdirSync(join(root, 'packages'))) {
    const folder = path(`node_modules/${name === 'canloom' ? name : `@canloom/${name}`}`);
    mkdirSync(folder, { recursive: true });
    for (const part of ['package.json', 'dist'])
      cpSync(join(root, 'packages', name, part), join(folder, part), { recursive: true });
  }
  for (const part of ['package.json', 'dist/cjs'])
    cpSync(join(root, 'node_modules/rxjs', part), path(`node_modules/rxjs/${part}`), {
      recursive: true,
    });
  for (const name of ['zod', 'crc-32'])
    symlinkSync(join(root, 'node_modules', name), path(`node_modules/${name}`), 'junction');
  return path;
}

const APP = `
import { CanloomError, type Controller, ExchangeError, forward, type Network, openIsoTp, request, SendError, sendPeriodically } from 'canloom';
import { firstValueFrom, interval, take } from 'rxjs';

class Mine extends CanloomError {}

export default async function (left: Controller, { nodes, clock }: Network): Promise<void> {
  forward({ from: left, to: nodes.right! }).subscribe();
  sendPeriodically(nodes.right!, '200#', { every: '1ms', count: 2 }).subscribe();
  await firstValueFrom(interval(10, clock).pipe(take(1)));
  await openIsoTp(left, { txId: 1, rxId: 2 }).send([1]);
  const errors = [
    await left.send('no frame').catch((error: unknown) => error),
    await firstValueFrom(request(left, '003#', { response: 4, timeout: '1ms' })).catch((error: unknown) => error),
    new Mine('file', ''),
  ];
  for (const error of errors) console.log([CanloomError, SendError, ExchangeError, Mine].map((type) => Number(error instanceof type)).join(''));
}`;

test("an app in TypeScript uses its own copy's operators and error classes on the command's nodes", async () => {
  const path = project({
    'gateway.ts': APP,
    'net.json': {
      buses: { a: {}, b: {} },
      nodes: {
        source: { bus: 'a', send: ['100#01'] },
        left: { bus: 'a', app: './gateway.ts' },
        right: { bus: 'b' },
        sink: { bus: 'b' },
      },
    },
  });
  const { status, stdout } = await canloom(path(), 'run', 'net.json', '--json');
  const lines = stdout.trim().split('\n');
  expect([status, lines.slice(0, 3)]).toEqual([0, ['1100', '1010', '1001']]);
  expect(JSON.parse(lines[3]).nodes.sink.received).toBe(3);
});

test("a format of the project's plugin refuses a file as a built-in one does", async () => {
  const path = project({
    'plugin.js': `import { CanloomError } from 'canloom';
      const read = () => { throw new CanloomError('unsupported', 'not this one'); };
      export default { name: 'x', logFormats: { x: { extensions: ['.x'], read } } };`,
    'a.x': 'x',
  });
  expect(await canloom(path(), 'convert', 'a.x', '-', '--plugin', './plugin.js')).toMatchObject({
    status: 2,
    stderr: 'canloom: not this one\n',
  });
});
