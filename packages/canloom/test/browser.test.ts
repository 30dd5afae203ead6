import { readFileSync, symlinkSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../../../scripts/chromium.js';
import { withChromium } from '../../../test/support/outside.ts';
import { scratch } from '../../../test/support/scratch.ts';
import { openNetwork } from '../src/browser.ts';

const inRoot = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

const PAGE = `
import { byId, decodeSignal, openNetwork, parseDbc } from 'canloom/browser';

export async function run(text, clock) {
  const dbc = parseDbc(text);
  async function app(motor, { clock }) {
    for (const Speed of [10, 20.5, 30]) {
      await motor.send(dbc.encode('Motor', { Speed }));
      await clock.sleep('10ms');
    }
  }
  const faults = [{ kind: 'bit-error', count: 2 }];
  const network = await openNetwork({ clock, faults, nodes: { motor: { app }, dash: { send: ['001#'] } } });
  const speeds = [];
  network.nodes.dash.received$
    .pipe(byId(dbc.message('Motor')), decodeSignal(dbc, 'Motor', 'Speed'))
    .subscribe(({ value }) => speeds.push(value));
  const { frames, durationNs } = await network.run();
  await network.close();
  return { speeds, frames, hits: network.faults[0].hits, durationNs };
}`;

withChromium(
  'vite bundles the built canloom/browser without Node, and Chromium runs it',
  async () => {
    const path = scratch({ 'page.js': PAGE });
    symlinkSync(inRoot('node_modules'), path('node_modules'), 'junction');
    const [{ output }] = await build({
      root: path(),
      configFile: false,
      logLevel: 'silent',
      build: {
        write: false,
        lib: { entry: 'page.js', name: 'page', formats: ['iife'], fileName: 'page' },
      },
    });
    const [{ code, modules }] = output;
    expect(
      Object.keys(modules).filter((id) => /browser-external|packages\/logs|jiti|yaml/.test(id)),
    ).toEqual([]);

    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.addScriptTag({ content: code });
    const text = readFileSync(inRoot('examples/vehicle/vehicle.dbc'), 'utf8');
    const run = (clock) => page.evaluate((given) => globalThis.page.run(...given), [text, clock]);
    const outcome = { speeds: [10, 20.5, 30], frames: 4, hits: 2 };
    expect(await run('real')).toMatchObject(outcome);
    const virtual = await run('virtual');
    expect(virtual).toMatchObject(outcome);

    const inNode = await import(path('page.js'));
    expect(virtual).toEqual(await inNode.run(text, 'virtual'));
  },
);

test.each([
  [{ record: 'a.canlog' }, 'canloom/browser cannot read or record logs'],
  [{ dbc: 'a.dbc' }, 'fetch it for parseDbc()'],
  [{ nodes: { a: { app: './a.js' } } }, 'import it, and give the app or plugin itself'],
  [{ nodes: { a: { play: 'a.log' } } }, 'nodes.a.play: is unknown'],
  [{ transport: 'socketcan:can0' }, 'it must be one of memory'],
])('canloom/browser refuses %j', async (config, message) => {
  await expect(openNetwork({ nodes: { a: {} }, ...config })).rejects.toThrow(message);
});
