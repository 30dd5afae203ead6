import { loadConfig, openNetwork } from 'canloom';
import { expect, test } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.ts';
import { scratch } from '../../../test/support/scratch.ts';

const IDS = 'export enum Id { Hello = 0x123, Bye }\nexport const enum Byte { One = 1 }';

async function framesOf(config) {
  const network = await openNetwork(config);
  const frames = collect(network.frames$, textOf);
  try {
    await network.run();
  } finally {
    await network.close();
  }
  return frames;
}

test.each([
  ['ts', {}],
  ['ts', { type: 'module' }],
  ['mts', { type: 'commonjs' }],
])('a config, a plugin and an app load from .%s, in a package of %j', async (ts, manifest) => {
  const path = scratch({
    'package.json': manifest,
    [`lib/ids.${ts}`]: IDS,
    [`lib/ecu.${ts}`]: `
      import { Byte, Id } from './ids.${ts.replace('t', 'j')}';
      class Greeter {
        constructor(private readonly id: Id) {}
        greet = (node: any): void => node.tx({ id: this.id, data: [Byte.One] });
      }
      export default await Promise.resolve(new Greeter(Id.Hello).greet);`,
    [`plugin.${ts}`]: `
      import { Id } from './lib/ids.${ts}';
      const bye = { arm: (_: unknown, fault: any) => fault.onTime('', () => fault.node.tx({ id: Id.Bye })) };
      export default { name: 'bye', faults: { bye } } as const;`,
    [`network.${ts}`]: `
      import type { NetworkConfig } from 'canloom';
      export default {
        clock: 'virtual',
        plugins: ['./plugin.${ts}'],
        nodes: { ecu: { app: './lib/ecu.${ts}' }, dash: { app: (node): unknown => node.tx('001#') } },
        faults: [{ kind: 'bye', node: 'dash', from: '5ms' }],
      } satisfies NetworkConfig;`,
  });
  expect(await framesOf(path(`network.${ts}`))).toEqual(['001#', '123#01', '124#']);
});

test.each([
  ['as it loads', 'throw new Error("no");', /cannot load .*: no \(.*ecu\.ts:9\)$/],
  [
    'as it starts',
    'export default (): void => { throw new Error("no"); };',
    /failed: no \(.*ecu\.ts:9\)$/,
  ],
  ['later', 'export default async (node: any) => { await node.send("1#"); }', /failed: .*"1#"/],
  ['in its syntax', 'const x: = 1;', /cannot load \S+: Unexpected token \(\S+ecu\.ts:9:\d+\)$/],
  [
    'for an import',
    'import "./missing.js";',
    /cannot load \S+ecu\.ts: Cannot find module '\.\/missing\.js'$/,
  ],
])('an app that fails %s names the place', async (_, line, message) => {
  const above = 'interface Gone {\n  a: 1;\n}\nenum Stays {\n  A,\n  B,\n}\n\n';
  const app = scratch({ 'ecu.ts': above + line })('ecu.ts');
  await expect(framesOf({ clock: 'virtual', nodes: { ecu: { app } } })).rejects.toThrow(message);
});

test.each([
  ['export const nodes = {};', 'net.ts must have a default export: an object with nodes'],
  ['export default { nodes: { a: { sned: [] } } };', 'net.ts: nodes.a.sned: is unknown'],
])('the config %s is refused', async (code, message) => {
  await expect(loadConfig(scratch({ 'net.ts': code })('net.ts'))).rejects.toThrow(message);
});
