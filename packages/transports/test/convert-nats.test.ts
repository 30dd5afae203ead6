import { readFileSync } from 'node:fs';
import { convertLog } from 'canloom';
import { expect } from 'vitest';
import { record } from '../../../test/support/logs.js';
import { natsServer } from '../../../test/support/nats.js';
import { withNats } from '../../../test/support/outside.js';
import { scratch } from '../../../test/support/scratch.js';

withNats('convertLog takes a .canlog to a server and back, and draws it from there', async () => {
  const url = (await natsServer()).url('run');
  const path = scratch();
  await record(path('a.canlog'), { nodes: { a: { send: ['123#01'] }, b: {} } });
  await convertLog(path('a.canlog'), url);
  await convertLog(path('a.canlog'), path('a.vcd'));
  for (const extension of ['canlog', 'vcd']) {
    await convertLog(url, path(`b.${extension}`));
    expect(readFileSync(path(`b.${extension}`))).toEqual(readFileSync(path(`a.${extension}`)));
  }
});
