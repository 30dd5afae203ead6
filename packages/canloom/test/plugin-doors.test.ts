import {
  convertLog,
  loadConfig,
  openNetwork,
  parseFrame,
  readLog,
  readState,
  rerunLog,
  verifyLog,
} from 'canloom';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { record } from '../../../test/support/logs.ts';
import { collect, textOf, toArray } from '../../../test/support/networks.ts';
import { scratch } from '../../../test/support/scratch.ts';

describe('a node kind', () => {
  const beacon = {
    options: z.strictObject({ id: z.number(), file: z.string().optional() }),
    resolvePaths: (given, paths) => ({ ...given, file: paths.file(given.file) }),
    traffic: ({ id }) => [
      { frames: [1e6, 2e6].map((dueNs) => ({ dueNs, frame: { ...parseFrame('000#'), id } })) },
    ],
  };
  const echo = {
    options: z.number(),
    app: (step) => (node) =>
      node.received$.subscribe(({ frame }) => node.send({ id: frame.id + step })),
  };
  const plugins = [{ name: 'kinds', nodeKinds: { beacon, echo } }];
  const config = (step) => ({
    plugins,
    clock: 'auto',
    nodes: { a: { beacon: { id: 0x10 } }, b: { echo: step } },
  });

  test('gives traffic or an app, by which the auto clock chooses', async () => {
    const network = await openNetwork({ ...config(1), plugins: [...plugins, ...plugins] });
    const frames = collect(network.frames$, textOf);
    await network.run();
    await network.close();
    expect(frames).toEqual(['010#', '011#', '010#', '011#']);
    expect([network.clock.kind, network.nodesWithTraffic, network.nodesWithApp]).toEqual([
      'virtual',
      ['a'],
      ['b'],
    ]);
  });

  test('with an app is rerun, and one with traffic is stood in for', async () => {
    const log = await record(scratch()('run.canlog'), config(1));
    expect(await rerunLog(log, config(1))).toMatchObject({ ok: true, nodes: ['b'], frames: 2 });
    expect(await rerunLog(log, config(2))).toMatchObject({ ok: false });
  });

  test('in a file has its paths resolved, and its mistakes named by line', async () => {
    const path = scratch({
      'good.yaml': 'nodes:\n  a:\n    beacon: { id: 1, file: x.bin }',
      'bad.yaml': 'nodes:\n  a:\n    beacon:\n      id: one',
    });
    expect((await loadConfig(path('good.yaml'), { plugins })).nodes.a.beacon.file).toBe(
      path('x.bin'),
    );
    await expect(loadConfig(path('bad.yaml'), { plugins })).rejects.toThrow(
      'bad.yaml:4: nodes.a.beacon.id: ',
    );
    await expect(loadConfig(path('good.yaml'))).rejects.toThrow(
      'good.yaml:3: nodes.a.beacon: is unknown',
    );
  });

  test('whose plugin does not load fails only the file that needs it', async () => {
    const path = scratch({
      'with.yaml': 'plugins: [./gone.js]\nnodes: { a: { echo: 1 } }',
      'without.yaml': 'plugins: [./gone.js]\nnodes: { a: {} }',
    });
    await expect(loadConfig(path('with.yaml'))).rejects.toThrow('plugins[0]: there is no file');
    expect((await loadConfig(path('without.yaml'))).plugins).toEqual([path('gone.js')]);
  });

  test.each([
    [{ echo: { options: z.number() } }, 'must be an object with the method app() or traffic()'],
    [{ echo: { app() {} } }, 'nodeKinds.echo: needs options'],
    [{ echo: { ...echo, app() {} } }, "nodes.b.echo: its plugin's app() must give a function"],
    [{ echo: { ...echo, app: () => JSON.parse('') } }, 'nodes.b.echo: Unexpected end of JSON'],
    [{ echo: { ...echo, needsDbc: () => [] } }, 'nodes.b.echo: needs a DBC file'],
    [{ play: echo }, 'another plugin already has this name'],
    [{ bus: echo }, 'a node kind cannot be named "bus"'],
  ])('%# that is wrong is refused', async (nodeKinds, message) => {
    await expect(
      openNetwork({ plugins: [{ name: 'x', nodeKinds }], nodes: { b: { echo: 1 } } }),
    ).rejects.toThrow(message);
  });
});

describe('a log store', () => {
  function memoryStore(change = {}) {
    const logs = new Map();
    const ram = {
      async *read(url) {
        yield* logs.get(url);
      },
      write: async (url, chunks) =>
        void logs.set(
          url,
          (await toArray(chunks)).map((chunk) => Buffer.from(chunk)),
        ),
      record: (url) => ({
        open() {
          logs.set(url, []);
          return { write: (bytes) => logs.get(url).push(bytes), close() {} };
        },
      }),
    };
    return { logs, plugins: [{ name: 'ram', logStores: { ram: { ...ram, ...change } } }] };
  }
  const nodes = { a: { send: ['123#01'] }, b: {} };

  test('takes a recording, and any format by its extension, and gives them to every reader', async () => {
    const { logs, plugins } = memoryStore();
    await record('ram://run.canlog', { plugins, nodes });
    expect(await verifyLog('ram://run.canlog', { plugins })).toMatchObject({ ok: true, frames: 1 });
    expect((await readState('ram://run.canlog', { plugins })).frames).toBe(1);
    await convertLog('ram://run.canlog', 'ram://run.asc?key=1', { plugins, onWarning() {} });
    expect(Buffer.concat(logs.get('ram://run.asc?key=1')).toString()).toMatch(/^date /);
    await record('ram://again', { plugins, nodes: { a: { play: 'ram://run.asc?key=1' }, b: {} } });
    expect((await toArray(readLog('ram://again', { plugins }))).map(textOf)).toEqual(['123#01']);
  });

  test('is refused by name where it cannot, and keeps its secrets', async () => {
    const { plugins } = memoryStore({ write: undefined, record: undefined });
    const path = scratch({ 'a.log': '(0) can0 123#' })('a.log');
    const url = 'ram://me:secret@host/a.log?token=secret';
    const errors = await Promise.all(
      [
        convertLog(path, url, { plugins }),
        record(url, { plugins, nodes }),
        toArray(readLog(url, { plugins, follow: true })),
        toArray(readLog(url)),
        record(url, { plugins, nodes: { a: { play: url } } }),
      ].map((work) => work.catch(({ message }) => message)),
    );
    expect(errors.join()).not.toContain('secret');
    expect(errors).toEqual(
      [
        'its store only reads',
        'its store takes no recordings',
        'only a .canlog file or a log at a nats:// URL can be followed',
        'no log store is named "ram"',
        'a plays that file',
      ].map((words) => expect.stringContaining(words)),
    );
  });
});
