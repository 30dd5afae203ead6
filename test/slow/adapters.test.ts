import { describeTransport } from '@canloom/testing/vitest';
import { describe, expect } from 'vitest';
import { LISTEN_ONLY, mockAdapter, openOn } from '../support/adapters.js';
import { QUERIES } from '../support/firmwares.js';
import { withSocat } from '../support/outside.js';
import { soon } from '../support/peers.js';

for (const [name, query] of Object.entries(QUERIES)) {
  describeTransport(`mock ${name}`, async (context) => {
    withSocat.check(context);
    return { transport: `slcan:${(await mockAdapter(name)).port}?${query}` };
  });
}

describe.each(Object.keys(QUERIES))('%s, left open at another rate', (name) => {
  const leftOpen = () => mockAdapter(name, { before: 'S3\rO\rt6660\r' });

  for (const query of ['', 'dialect=canable', 'dialect=lawicel', 'dialect=weact']) {
    withSocat(
      `with "${query}" passes frames both ways, at the rate that was asked for`,
      async () => {
        const adapter = await leftOpen();
        const { network, a, received } = await openOn(adapter, query, { bitrate: 250_000 });
        await a.send('123#AA');
        await soon(() => expect(adapter.sent).toEqual(['t1231AA']));
        for (const line of ['T1ABCDEF01BB', 'r4563']) adapter.receive(line);
        await soon(() => expect(received).toEqual(['1ABCDEF0#BB', '456#R3']));
        await network.close();
        await soon(() => expect(adapter.isOpen).toBe(false));
        expect(adapter.openings).toEqual(['normal 250000']);
      },
    );

    withSocat(`with "${query}" listens only at 800 kbit/s, or stays off the bus`, async () => {
      const adapter = await leftOpen();
      const isRefused = await openOn(adapter, query, { node: LISTEN_ONLY, bitrate: 800_000 })
        .then(({ network }) => network.run())
        .then(
          () => false,
          () => true,
        );
      await soon(() => expect(adapter.openings).toEqual(isRefused ? [] : ['listen-only 800000']));
      const can = /elmue|lawicel|arduino/.test(name) && /canable|lawicel/.test(query);
      expect(isRefused).toBe(!can);
    });
  }
});

describe('a port from which nothing comes', () => {
  withSocat('gets a hint', async () => {
    const { warnings } = await openOn(await mockAdapter('lawicel', { isStarting: true }));
    await soon(() => expect(warnings).toEqual([expect.stringContaining('"?openDelay=2s"')]));
  });

  withSocat('ends a send by timeout where answers are due', async () => {
    const adapter = await mockAdapter('weact', { isStarting: true });
    const { a, warnings } = await openOn(adapter, 'dialect=weact&sendTimeout=50ms');
    await expect(a.send('001#')).rejects.toMatchObject({ transferStatus: 'Timeout' });
    expect(warnings).toContainEqual(expect.stringContaining('check the dialect'));
  });

  withSocat('is not set to a rate that differs between CANables', async () => {
    const adapter = await mockAdapter('canable2', { override: () => '' });
    const { network } = await openOn(adapter, 'dialect=canable', { bitrate: 750_000 });
    await expect(network.run()).rejects.toThrow(
      'unknown firmware has no nominal bit rate of 750000',
    );
    expect(adapter.lines).not.toContain('O');
  });
});
