import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writePage } from '@canloom/viewer';
import {
  explainFrame,
  initialState,
  loadConfig,
  readEvents,
  readState,
  reduceState,
} from 'canloom';
import { afterAll, beforeAll, expect } from 'vitest';
import { record } from '../../../test/support/logs.js';
import { toArray } from '../../../test/support/networks.js';
import { withChromium } from '../../../test/support/outside.js';
import { canloom } from '../../cli/test/command.js';
import { closeBrowser, expectShown, openPage } from './browser.js';

afterAll(closeBrowser);

const vehicle = (name) =>
  fileURLToPath(new URL(`../../../examples/vehicle/${name}`, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'canloom-'));
const [log, html] = ['run.canlog', 'run.html'].map((name) => join(folder, name));
const DURATION_NS = 4e9;
let events;
let busOff;

beforeAll(async () => {
  const config = await loadConfig(vehicle('network.yaml'));
  await record(log, { ...config, for: `${DURATION_NS}ns`, onWarning() {} });
  events = await toArray(readEvents(log));
  busOff = events.find(({ state }) => state === 'bus-off');
  const { status, stderr } = await canloom(
    folder,
    'view',
    log,
    '--dbc',
    vehicle('vehicle.dbc'),
    '-o',
    html,
  );
  expect([status, stderr]).toEqual([0, '']);
});
afterAll(() => rmSync(folder, { recursive: true }));

const pill = (page, name) => page.locator('.pills button', { hasText: name });
const stateAfter = (seq, node) =>
  events.slice(0, seq + 1).reduce(reduceState, initialState([node])).nodes[node];

withChromium('it opens at the bus-off, says why, and leads to the evidence', async () => {
  const { page, text, timeNs, chosenSeq, press } = await openPage(html);
  expect([await timeNs(), await chosenSeq()]).toEqual([busOff.time, busOff.seq]);
  expect(busOff.time / 1e9).toBeCloseTo(3.2, 1);
  const ofMotor = events.slice(0, busOff.seq).filter(({ node }) => node === 'motor');
  const sinceZero = ofMotor.slice(ofMotor.findLastIndex(({ tec }) => tec === 0) + 1);
  const errors = sinceZero.filter(({ type }) => type === 'bus-error');
  const good = sinceZero.filter(
    ({ type, seq }) => type === 'transfer' && seq > errors[0].seq,
  ).length;
  expect(await text('.why li')).toBe(
    `${errors.length} bit errors while sending 120 Motor (+${8 * errors.length})|` +
      `${good} good frames in between (−${good})|The fault bit-error struck ${errors.length} times`,
  );
  expect(await text('.register.latest :is(.name, .changed)')).toBe('REC_TEC_BUS|bus-off');

  await page.getByText('Zoom to it').click();
  expect(parseFloat(await text('.ruler .muted')) * 1e6).toBeCloseTo(
    1.3 * (busOff.time - errors[0].time),
    -7,
  );
  await page.getByRole('button', { name: /bit errors/ }).click();
  expect([await chosenSeq(), await text('.key.hit')]).toEqual([
    errors[0].seq,
    expect.stringMatching(/^fault at bit 2\d$/),
  ]);
  await press('n');
  expect(await text('.why h3')).toContain('Why error-passive?');
  await page
    .getByLabel('Incidents')
    .selectOption({ label: 'motor is error-active again, 3.906 s' });
  expect([await text('.health .tag'), await text('.why')]).toEqual(['error-active', '']);
});

withChromium('a click, a scrub and a typed time show what `canloom state` prints', async () => {
  const { page, timeNs, pointAt, goTo } = await openPage(html);
  await page.mouse.click(...(await pointAt(0.875)));
  expect((await timeNs()) / DURATION_NS).toBeCloseTo(0.875, 2);
  const { stdout } = await canloom(folder, 'state', log, '--at', `${await timeNs()}ns`, '--json');
  for (const [name, state] of Object.entries(JSON.parse(stdout).nodes)) {
    await pill(page, name).click();
    await expectShown(page, name, state);
  }

  await pill(page, 'motor').click();
  await page.mouse.move(...(await pointAt(0.1)));
  await page.mouse.down();
  for (const share of [0.3, 0.75, 0.99]) {
    await page.mouse.move(...(await pointAt(share)), { steps: 3 });
    const at = await timeNs();
    expect(at / DURATION_NS).toBeCloseTo(share, 2);
    await expectShown(page, 'motor', (await readState(log, { at })).nodes.motor);
  }
  await page.mouse.up();

  await goTo('20.1ms');
  const { lists } = await expectShown(
    page,
    'motor',
    (await readState(log, { at: '20.1ms' })).nodes.motor,
  );
  expect(lists).toMatchObject({ 'In progress': ['120#0000'], Subscriptions: ['0A0/7FF'] });
  await goTo('soon');
  expect(await page.locator('input.time').getAttribute('aria-invalid')).toBe('true');
});

withChromium(
  'the keys step through the events of one instant, frames, pages and ends',
  async () => {
    const { page, press, chosenSeq, text } = await openPage(html);
    const pending = [];
    for (let seq = busOff.seq + 1; seq <= busOff.seq + 4; seq++) {
      await press(seq % 2 ? 'ArrowRight' : 'ArrowDown');
      expect(await chosenSeq()).toBe(seq);
      pending.push((await expectShown(page, 'motor', stateAfter(seq, 'motor'))).lists.Pending);
    }
    expect(pending.map((names) => names.includes('BUS_STATE2'))).toEqual([
      false,
      false,
      true,
      false,
    ]);

    await press('Shift+ArrowLeft');
    const frame = events.findLast(({ seq, primary }) => primary && seq < busOff.seq);
    expect(await chosenSeq()).toBe(frame.seq);
    await press('PageDown');
    expect(await chosenSeq()).toBeGreaterThan(frame.seq + 3);
    await press('PageUp', 'ArrowUp');
    expect(await chosenSeq()).toBe(frame.seq - 1);
    await press('End', 'ArrowRight');
    expect(await chosenSeq()).toBe(events.length - 1);
    await press('Home', 'ArrowLeft', ']');
    expect([await chosenSeq(), await text('.health h3')]).toEqual([0, 'motor']);
    await page.locator('.rows').evaluate((rows) => (rows.scrollTop = rows.scrollHeight));
    await expect
      .poll(() => text('.row:last-child .seq'), { timeout: 30_000 })
      .toBe(String(events.length - 1));
    expect(await page.locator('.row').count()).toBeLessThan(40);
  },
);

withChromium('filters by node, type and id narrow the list and the stepping', async () => {
  const { page, text, press, chosenSeq } = await openPage(html);
  const expectRows = async (wanted) => {
    const [rows, all] = [events.filter(wanted), events].map(({ length }) =>
      length.toLocaleString('en-US'),
    );
    expect(await text('.events output')).toBe(`${rows} of ${all} events`);
    return events.filter(wanted);
  };
  await page.getByLabel('Node').selectOption({ label: 'dash' });
  await expectRows(({ node }) => node === 'dash');
  await page.getByLabel('Type').selectOption('frame');
  await page.getByLabel('Ids').fill('3a0-3AF, motor');
  const rows = await expectRows(
    ({ node, type, frame }) =>
      node === 'dash' && type === 'frame' && [0x3a0, 0x120].includes(frame.id),
  );
  await press('Enter', 'ArrowRight');
  expect(await chosenSeq()).toBe(rows.find(({ seq }) => seq > busOff.seq).seq);
  await page.getByLabel('Ids').fill('nothing');
  expect(await text('.events output')).toBe('"nothing" is no hex id, range or message name');
  await page.getByLabel('Ids').fill('7FF');
  expect(await text('.rows')).toBe('No events to list.');
});

withChromium('a chosen frame is drawn bit by bit, and its signals can be plotted', async () => {
  const { page, text, texts, press, goTo } = await openPage(html);
  await page.getByLabel('Type').selectOption('frame');
  await page.getByLabel('Ids').fill('18FF50E5');
  await text('.row');
  await page.locator('.row').nth(1).click();
  const { frame } = events[Number(await text('.row[aria-selected=true] .seq'))];
  const { bits, stuffBits, crc } = explainFrame(frame);
  expect((await texts('.waveform .bits')).join('')).toBe(`${bits}1011111111`);
  expect(await page.locator('.waveform .stuff').count()).toBe(stuffBits);
  expect(parseInt((await texts('.field.crc .value')).at(-1), 16)).toBe(crc);

  expect(await texts('.lane.signal .title > span')).toHaveLength(3);
  for (let left = 3; left > 0; left--) {
    await page.getByLabel('Remove').first().click();
    await text('.lane');
  }
  const volts = `${((frame.data[0] << 8) | frame.data[1]) / 1000} V`;
  await page.getByRole('button', { name: `Cell1 ${volts}` }).click();
  await press('s');
  await page.keyboard.type('pedal pos');
  await press('Enter', 'Escape');
  expect(await text('.lane.signal output')).toBe(`${volts}|90 %`);
  await goTo('1.005');
  await page.getByLabel('Remove Cell1').click();
  expect(await text('.lane.signal :is(output, .caption)')).toBe('45 %|0 to 90 %');
});

withChromium('the axis zooms and pans, and a click on a mark goes to its event', async () => {
  const { page, text, press, pointAt, timeNs, chosenSeq } = await openPage(html);
  const firstFault = events.find(({ type }) => type === 'fault');
  await page.mouse.click(...(await pointAt(firstFault.time / DURATION_NS - 0.002, '.lane.fault')));
  expect(await chosenSeq()).toBe(firstFault.seq);
  await press('+', '+');
  expect(await text('.ruler .muted')).toBe('1 s');
  await press('0');
  await page.keyboard.down('Shift');
  await page.mouse.move(...(await pointAt(0.25)));
  await page.mouse.down();
  await page.mouse.move(...(await pointAt(0.5)));
  await page.mouse.up();
  await page.keyboard.up('Shift');
  await text('.tick');
  await page.mouse.click(...(await pointAt(0.5)));
  expect((await timeNs()) / 1e9).toBeCloseTo(1.5, 1);
  await page.mouse.wheel(0, -250);
  await expect
    .poll(async () => Math.round(parseFloat(await text('.ruler .muted')) / 10), { timeout: 30_000 })
    .toBe(50);
  await page.locator('.range-bar').click({ position: { x: 1, y: 5 } });
  expect(await text('.scale .tick:first-child')).toBe('0.0 s');
});

withChromium('it follows the theme, paints its plots, and fits a laptop', async () => {
  const { page, press, text } = await openPage(html, { colorScheme: 'dark' });
  /** Whether the motor's lane has a pixel of that colour. */
  const hasColour = async (colour) => {
    await text('main');
    return page
      .locator('.lane.node canvas')
      .nth(1)
      .evaluate(
        (canvas, wanted) => {
          const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
          return new Uint32Array(data.buffer).includes(
            new Uint32Array(Uint8Array.from(wanted).buffer)[0],
          );
        },
        [...colour, 255],
      );
  };
  const [darkRed, lightRed] = [
    [0xfe, 0x66, 0x75],
    [0xdc, 0x26, 0x38],
  ];
  expect(await hasColour(darkRed)).toBe(true);
  await press('t');
  expect(await hasColour(lightRed)).toBe(true);
  const overflows = await page
    .locator('html, .top, .lanes, .bar')
    .evaluateAll((all) =>
      all
        .filter((e) => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight + 1)
        .map((e) => e.className),
    );
  expect(overflows).toEqual([]);
});

withChromium('a stretch starts in the state that the log had reached', async () => {
  const part = join(folder, 'part.html');
  await writePage(log, part, { from: '3.5s', to: '3.6s', onWarning: expect.fail });
  const { page, goTo, timeNs, text } = await openPage(part);
  await pill(page, 'motor').click();
  for (const [typed, at] of [
    ['0', 3.5e9],
    ['9', 3.6e9],
  ]) {
    await goTo(typed);
    expect(await timeNs()).toBe(at);
    await expectShown(page, 'motor', (await readState(log, { at })).nodes.motor);
  }
  expect(await text('.why')).toBe('Why bus-off?It already was when this page starts.');
});
