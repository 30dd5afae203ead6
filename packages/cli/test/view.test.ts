import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { writePage } from '@canloom/viewer';
import { expect, test } from 'vitest';
import { blockOffsets, flipBit, record } from '../../../test/support/logs.js';
import { scratch } from '../../../test/support/scratch.js';
import { canloom, shell } from './command.js';

const FILES = {
  'a.log': '(1.0) can0 120#0102\n(2.0) can0 120#0304\n(3.0) can1 0A0#0001\n',
  'a.dbc': readFileSync(
    fileURLToPath(new URL('../../../examples/vehicle/vehicle.dbc', import.meta.url)),
  ),
  'old.html': 'the old page',
};
const nodes = { a: { send: [{ frame: '123#01', every: '1s', count: 3 }] }, b: {} };

test("view writes a page from a pipe to a pipe, with uPlot's licence in it", async () => {
  const { status, stdout, stderr } = await shell(
    scratch(FILES)(),
    'cat a.log | canloom view - -o -',
  );
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/^<!doctype html>[^]*includes uplot[^]*Leon Sorokin[^]*<\/script>\n$/);
});

test('view takes a stretch, a channel and signals, and warns of a signal that is not in them', async () => {
  const flags =
    '--dbc a.dbc --signal Motor.Speed,Position --channel can0 --from 0.5s --to 9s --bitrate 250k';
  expect(
    await canloom(scratch(FILES)(), 'view', 'a.log', ...flags.split(' '), '-o', 'old.html'),
  ).toEqual({
    status: 0,
    stdout: 'wrote old.html, with 1 event\n',
    stderr: 'canloom: warning: Position is not plotted: there is no frame of Pedal\n',
  });
});

test('view needs an output, and its help has an example and the limit', async () => {
  const path = scratch(FILES);
  expect(await canloom(path(), 'view', 'a.log')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--output'),
  });
  expect((await canloom(path(), 'view', '--help')).stdout).toMatch(
    /about\sfive\shours[^]*Examples:\n {2}canloom view /,
  );
});

test.each([
  ['a.log', 'a.log', {}, 'a.log is an input too'],
  ['a.log', 'a.dbc', { dbc: 'a.dbc' }, 'a.dbc is an input too'],
  ['none.log', 'old.html', {}, 'none.log'],
  ['a.log', 'none/page.html', {}, 'cannot write'],
  ['a.log', 'old.html', { from: '2s', to: '1s' }, '--from is later than --to'],
  ['a.log', 'old.html', { from: '5s' }, 'a.log ends at 2s, before --from'],
  ['a.log', 'old.html', { signals: ['Speed'] }, '--signal needs --dbc'],
  ['a.log', 'old.html', { dbc: 'a.dbc', signals: ['Sped'] }, 'no signal "Sped"'],
  [
    'a.log',
    'old.html',
    { dbc: 'a.dbc', signals: ['Motor.Sped'] },
    'Motor has no signal "Sped"; it has Speed',
  ],
  ['run.canlog', 'old.html', { bitrate: 250_000 }, 'a .canlog knows its bit rates'],
  ['run.canlog', 'old.html', { channel: 'can0' }, '--channel is for other logs'],
  ['run.canlog', 'old.html', { signal: AbortSignal.abort() }, 'aborted'],
])('%s to %s with %j is refused, and no file changes', async (log, output, options, message) => {
  const path = scratch(FILES);
  await record(path('run.canlog'), { nodes });
  const files = () => readdirSync(path()).map((name) => [name, readFileSync(path(name), 'latin1')]);
  const before = files();
  const given = { ...options, dbc: options.dbc && path(options.dbc), onWarning() {} };
  await expect(writePage(path(log), path(output), given)).rejects.toThrow(message);
  expect(files()).toEqual(before);
});

test('a damaged block stops view, unless it is to salvage the rest', async () => {
  const path = scratch(FILES);
  const log = await record(path('run.canlog'), {
    nodes: { ...nodes, a: { send: [{ frame: '123#01', every: '1ms', count: 3000 }] } },
  });
  flipBit(log, blockOffsets(log)[2] + 30);
  const warnings = [];
  const options = { onWarning: (message) => warnings.push(message) };
  await expect(writePage(log, path('old.html'), options)).rejects.toThrow('is damaged');
  expect(readFileSync(path('old.html'), 'utf8')).toBe('the old page');
  expect(await writePage(log, path('old.html'), { ...options, salvage: true })).toBeGreaterThan(
    1000,
  );
  expect(warnings).toEqual([expect.stringContaining('the state after it may be wrong')]);
});
