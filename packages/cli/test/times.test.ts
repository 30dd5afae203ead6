import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.ts';
import { canloom } from './command.ts';

const FILES = {
  'a.log': ['00', '10', '10', '05'].map((gap) => ` (000.${gap})  can0  123   [1]  01\n`).join(''),
  'a.dbc': 'BS_:\nBU_: N\nBO_ 291 M: 1 N\n SG_ X : 0|8@1+ (1,0) [0|0] "" N\n',
  'a.yaml': 'nodes: { a: { play: { file: a.log, times: delta } }, b: {} }',
};
const run = (line: string) => canloom(scratch(FILES)(), ...line.split(' '));

test.each([
  ['convert a.log - --times delta', /\(0\.250000\)/],
  ['stats a.log --times delta', /in 250ms/],
  ['decode a.log --dbc a.dbc --times delta', /\(0\.250000\)/],
  ['replay a.log --times delta', /\(0\.250\d+\)/],
  ['run --play a.log --times delta', /250(\.\d+)?ms/],
  ['run a.yaml', /250(\.\d+)?ms/],
  ['view a.log -o a.html --times delta', /4 events/],
  ['monitor a.log --times delta', /123 +4 /],
])('%s adds the gaps up', async (line, expected) => {
  const { status, stdout, stderr } = await run(line);
  expect([status, stdout]).toEqual([0, expect.stringMatching(expected)]);
  expect(stderr).not.toContain('warning');
});

test.each(['convert a.log -', 'run --play a.log'])('%s names the flag', async (line) => {
  expect((await run(line)).stderr).toContain('--times delta');
});

test.each([
  ['run a.yaml --times delta', '--times goes with --play'],
  ['monitor memory: --times delta', '--times is for a log'],
  ['decode memory: --dbc a.dbc --times delta', '--times is for a log'],
])('%s is refused', async (line, message) => {
  expect(await run(line)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
