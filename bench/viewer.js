// `npm run bench -- viewer [LOG DBC]`: how long the page of a log takes to write, to open and to follow
// the mouse, in Chromium without a GPU. The default is a recording of the Kona log of the outside data.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { launchChromium, painted } from '../scripts/chromium.js';
import { BIN } from './command.js';

const OPENINGS = 5;
const MOVES = 200;

const inRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const kona = (extension) =>
  join(process.env.CANLOOM_DATA ?? inRoot('../shared/data'), `vehicle/kona-pcan.${extension}`);
const canloom = (...args) =>
  execFileSync(process.execPath, [BIN, ...args], {
    stdio: 'pipe',
  });

async function timeMs(action) {
  const startMs = performance.now();
  await action();
  return performance.now() - startMs;
}

function report(name, samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  const cells = [0.5, 0.95, 1].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  console.log(name.padEnd(34) + cells.map((ms) => ms.toFixed(1).padStart(10)).join(''));
}

/** From the request to the first painting, in a new tab with nothing cached. */
async function open(browser, path) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  const ms = await timeMs(async () => {
    await page.goto(pathToFileURL(path).href);
    await page.evaluate(`new Promise(function look(done) {
      if (document.querySelector('.row')) done();
      else requestAnimationFrame(() => look(done));
    })`);
    await painted(page);
  });
  return { page, ms };
}

/** The page's own time for each move: script, style, layout and painting. */
async function busyMs(page, move) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Performance.enable', { timeDomain: 'threadTicks' });
  const totalMs = async () => {
    const { metrics } = await devtools.send('Performance.getMetrics');
    return 1000 * metrics.find(({ name }) => name === 'TaskDuration').value;
  };
  const samples = [];
  for (let count = 0; count < MOVES; count++) {
    const beforeMs = await totalMs();
    await move(count);
    await painted(page);
    samples.push((await totalMs()) - beforeMs);
  }
  return samples;
}

const folder = mkdtempSync(join(tmpdir(), 'canloom-bench-'));
const browser = await launchChromium();
try {
  const [log = join(folder, 'kona.canlog'), dbc = kona('dbc')] = process.argv.slice(2);
  const path = join(folder, 'page.html');
  if (process.argv.length <= 2) canloom('run', '--play', kona('log'), '--record', log);
  const writeMs = await timeMs(() =>
    process.stdout.write(canloom('view', log, '--dbc', dbc, '-o', path)),
  );
  console.log(`${(statSync(path).size / 1e6).toFixed(1)} MB in ${(writeMs / 1000).toFixed(1)} s\n`);
  console.log(
    'ms'.padEnd(34) + ['median', '95 %', 'worst'].map((title) => title.padStart(10)).join(''),
  );

  const openings = [];
  while (openings.length < OPENINGS) {
    await openings.at(-1)?.page.close();
    openings.push(await open(browser, path));
  }
  report(
    'open',
    openings.map(({ ms }) => ms),
  );

  const { page } = openings.at(-1);
  const readMs = await timeMs(() =>
    page
      .locator('.caption', { hasText: 'reading' })
      .first()
      .waitFor({ state: 'detached', timeout: 0 }),
  );
  report('its three signals, read whole', [readMs]);
  const { x, y, width } = await page.locator('.scale').boundingBox();
  await page.mouse.move(x + 1, y + 10);
  await page.mouse.down();
  report(
    'jump, anywhere in the log',
    await busyMs(page, (count) =>
      page.mouse.move(x + (width * ((count * 77) % MOVES)) / MOVES, y + 10),
    ),
  );
  await page.mouse.up();
  report('step by key', await busyMs(page, () => page.keyboard.press('ArrowLeft')));
  await page.mouse.move(x + width / 2, y + 10);
  report(
    'zoom, with three signals',
    await busyMs(page, (count) => page.mouse.wheel(0, count % 40 < 20 ? -60 : 60)),
  );
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
