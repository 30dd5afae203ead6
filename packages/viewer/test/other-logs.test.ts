import { readFileSync, truncateSync } from 'node:fs';
import { writePage } from '@canloom/viewer';
import { afterAll, expect } from 'vitest';
import { blockOffsets, record, rewrite } from '../../../test/support/logs.js';
import { withChromium } from '../../../test/support/outside.js';
import { scratch } from '../../../test/support/scratch.js';
import { truck } from '../../../test/support/truck.js';
import { closeBrowser, openPage } from './browser.js';

afterAll(closeBrowser);

async function view(path, log, options = {}) {
  await writePage(path(log), path('page.html'), { onWarning() {}, ...options });
  return openPage(path('page.html'));
}

withChromium(
  "a candump log gives frames, errors, the reported state and each id's latest",
  async () => {
    const path = scratch({
      'car.log': `(1700000000.000000) can0 123#0102
(1700000000.100000) can1 456#R
(1700000000.200000) can0 123#0103
(1700000000.300000) can0 200000A0#0000000000000000
(1700000000.400000) can0 20000204#0020000000008800
(1700000000.500000) can0 123#FF03
`,
    });
    const { page, text, goTo } = await view(path, 'car.log');
    expect(await text('.about p')).toBe(
      '500 ms · 4 frames · can0, can1 at 500 kbit/s (assumed) · 0 s is 2023-11-14 22:13:20.000 UTC',
    );
    expect(await text('.row .words')).toBe(
      '01 02|remote, DLC 0|01 03|ack error|error-passive, TEC 136 REC 0|FF 03',
    );
    expect(await text('.why h3, .why li')).toMatch(
      /^Why error-passive\?.*\|1 ack error while sending$/,
    );
    await page.getByRole('tab', { name: 'Latest frames' }).click();
    await goTo('250ms');
    await expect
      .poll(() => text('.latest-frame :is(.id, .changed, .age)'), { timeout: 30_000 })
      .toBe('123|03|50 ms|456|150 ms');
  },
);

withChromium(
  'a short frame, and one with an unknown selector, give the signals they have',
  async () => {
    const path = scratch({
      'a.log': '(0.0) can0 100#020700\n(0.1) can0 100#0108\n',
      'a.dbc': `BS_:
BO_ 256 M: 3 X
 SG_ Page M : 0|8@1+ (1,0) [0|0] "" X
 SG_ Always : 8|8@1+ (1,0) [0|0] "" X
 SG_ Last m1 : 16|8@1+ (1,0) [0|0] "" X
`,
    });
    const { text, press } = await view(path, 'a.log', { dbc: path('a.dbc'), signals: ['Always'] });
    expect(await text('.row')).toMatch(/Always\W*7.*Always\W*8/);
    await press('End');
    expect(await text('.lane.signal output')).toBe('8');
  },
);

withChromium('text from logs and DBC files stays text', async () => {
  const markup = '</script><!--<b>x</b>&amp;';
  const name = '<b>x&amp;.canlog';
  const path = scratch({
    'a.dbc': `BS_:
BO_ 291 constructor: 1 X
 SG_ __proto__ : 0|8@1+ (1,0) [0|0] "${markup}" X
CM_ SG_ 291 __proto__ "${markup}";
VAL_ 291 __proto__ 1 "${markup}" ;
`,
  });
  await record(path(name), {
    buses: { [markup]: {} },
    nodes: { [markup]: { send: [{ frame: '123#01' }] }, toString: {} },
    faults: [{ kind: 'bit-error', count: 1 }],
  });
  await rewrite(path(name), (events) =>
    events.map((event) =>
      event.type === 'fault' ? { ...event, kind: markup, detail: '\u202e$&' } : event,
    ),
  );
  const { page, text, press } = await view(path, name, {
    dbc: path('a.dbc'),
    signals: ['__proto__'],
  });
  expect(await text('.row[aria-selected=true] :is(.node, .words)')).toBe(
    `${markup}|${markup}: \\u202e$&`,
  );
  await press('End', 's');
  expect(await text('h1, .lane.signal output, .lane.load small, .choices small')).toBe(
    [name, `1 (${markup})`, markup, markup].join('|'),
  );
  expect([await page.title(), await page.locator('b:text-is("x")').count()]).toEqual([
    `${name} · Canloom`,
    0,
  ]);
  expect(readFileSync(path('page.html'), 'utf8')).toMatch(
    /content="default-src 'none'; script-src 'sha256-/,
  );
});

withChromium('a cut log says so in its page, and a stretch without events opens', async () => {
  const path = scratch();
  const nodes = { a: { send: [{ frame: '123#01', every: '1s', count: 3 }] }, b: {} };
  await record(path('cut.canlog'), { nodes });
  truncateSync(path('cut.canlog'), blockOffsets(path('cut.canlog')).at(-1));
  expect(await (await view(path, 'cut.canlog')).text('.notice')).toMatch(
    /^cut.canlog: the log is cut after 2/,
  );

  const { text, press } = await view(path, 'cut.canlog', { from: '0.4s', to: '0.4s' });
  await press('ArrowRight', 'Shift+ArrowLeft', 'End', 'n', '+', ']');
  expect(await text('.notice, .rows, .health h3, .counts span:first-child')).toBe(
    'cut.canlog has nothing to show in this time|No events to list.|b|0 sent',
  );
});

withChromium("a truck's page shows each source, a long message, and n/a", async () => {
  const path = truck();
  const { text, goTo } = await view(path, 'truck.log', {
    dbc: path('said.dbc'),
    signals: ['Rpm', 'Top'],
  });
  const shown = () => expect.poll(() => text('.lane.signal output'), { timeout: 30_000 });
  await goTo('500ms');
  await shown().toBe('1000 rpm|2000 rpm|4660');
  await goTo('15ms');
  await shown().toMatch(/^1000 rpm\|n\/a\|/);
});
