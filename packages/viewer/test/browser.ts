import { pathToFileURL } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { launchChromium, painted } from '../../../scripts/chromium.js';

let browser;
/** For each test file's `afterAll`. */
export async function closeBrowser() {
  await (await browser)?.close();
  browser = undefined;
}

/** Opens a page offline. The test fails if that logs an error or asks for anything but itself. */
export async function openPage(path, options = {}) {
  const viewport = { width: 1280, height: 720 };
  const page = await (
    await (browser ??= launchChromium())
  ).newPage({ viewport, offline: true, ...options });
  const url = pathToFileURL(path).href;
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.stack));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('request', (request) => request.url() === url || problems.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  await page.goto(url);
  await page.locator('main').waitFor();

  const texts = async (selector) => {
    await painted(page);
    return page.locator(selector).allTextContents();
  };
  const text = async (selector) => (await texts(selector)).join('|');
  return {
    page,
    texts,
    text,
    async press(...keys) {
      for (const key of keys) await page.keyboard.press(key);
    },
    async timeNs() {
      await painted(page);
      return Math.round(parseFloat(await page.locator('input.time').inputValue()) * 1e9);
    },
    async goTo(time) {
      await page.locator('input.time').fill(time);
      await page.keyboard.press('Enter');
    },
    chosenSeq: async () => Number(await text('.row[aria-selected=true] .seq')),
    /** The point at that share of the time axis, on the ruler or on a lane. */
    async pointAt(share, lane = '.ruler') {
      const { x, width } = await page.locator('.scale').boundingBox();
      const { y, height } = await page.locator(lane).boundingBox();
      return [x + share * width, y + height / 2];
    },
  };
}

const NODE_AS_SHOWN = `(() => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const texts = (selector, within) => all(selector, within).map((each) => each.textContent);
  return {
    health: texts('.health header > *, .meter b'),
    counts: texts('.counts > span'),
    lists: Object.fromEntries(all('.queues dt').map((term) => [term.textContent, texts('span', term.nextSibling)])),
    registers: Object.fromEntries(all('.register').map((row) => texts('.name, .value', row))),
  };
})()`;

/** Holds what the page shows of the chosen controller against a state from the library or the command. */
export async function expectShown(page, name, state) {
  const word = (value) => `0x${value.toString(16).toUpperCase().padStart(8, '0')}`;
  const { phase, busState, tec, rec, counts, queues, registers, transfers, subscriptions } = state;
  await painted(page);
  const shown = await page.evaluate(NODE_AS_SHOWN);
  expect(shown).toMatchObject({
    health: [name, busState, phase, String(tec), String(rec)],
    counts: Object.entries(counts).map(
      ([what, count]) => `${count.toLocaleString('en-US')} ${what}`,
    ),
    registers: Object.fromEntries(
      Object.entries(registers).map(([key, value]) => [key, word(value)]),
    ),
    lists: {
      'High FIFO': queues.high.map(word),
      'Low FIFO': queues.low.map(word),
      'Used FIFO': queues.used.map(({ address, outcome }) => `${word(address)} ${outcome}`),
      'Free for RX': [`${queues.rxFree.length} descriptors`],
      'In progress': { length: transfers.length },
      Subscriptions: { length: subscriptions.length },
    },
  });
  return shown;
}
