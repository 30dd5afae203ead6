import { testNetwork } from '@canloom/testing/vitest';
import { readEvents, readLog, verifyLog } from 'canloom';
import { expect } from 'vitest';
import { record } from '../support/logs.js';
import { natsCluster, relayTo } from '../support/nats.js';
import { collect, textOf, toArray } from '../support/networks.js';
import { withNats } from '../support/outside.js';
import { soon } from '../support/peers.js';

const MINUTES = 180_000;
const quiet = { onWarning: () => {} };
const numbered = (number) => `123#${number.toString(16).padStart(4, '0').toUpperCase()}`;

/** Records numbered frames in real time, all the while, and follows them. */
async function recording(server) {
  const url = `${server.url('x')}?replicas=3`;
  const { network, a } = await testNetwork(['a', 'b'], {
    clock: 'real',
    record: url,
    failureLogs: false,
    ...quiet,
  });
  const [sent, followed] = [[], []];
  let isOver = false;
  const sending = (async () => {
    for (; !isOver; await network.clock.sleep('5ms')) {
      sent.push(numbered(sent.length));
      await a.send(sent.at(-1));
    }
  })();
  const following = (async () => {
    for await (const event of readEvents(server.url('x'), { follow: true, ...quiet }))
      if (event.type === 'frame' && event.primary) followed.push(textOf(event));
  })();
  return {
    sent,
    followed,
    /** Until frames from after now have been stored and read. */
    async movesOn() {
      const count = sent.length + 20;
      await Promise.race([following, soon(() => expect(followed.length).toBeGreaterThan(count))]);
    },
    async end() {
      isOver = true;
      await sending;
      await network.close();
      await following;
    },
  };
}

for (const [what, isConnected, isLeader] of [
  ["the stream's leader", false, true],
  ['the connected server', true, false],
  ['the server that is both', true, true],
]) {
  withNats(
    `a recording and its readers outlast the loss of ${what}`,
    async () => {
      const servers = await natsCluster();
      // The servers choose the leader, so the URL's server is chosen afterwards, by a relay.
      const named = { port: servers[0].port };
      const relay = await relayTo(named);
      const run = await recording(relay);
      await run.movesOn();
      const { cluster } = await (await servers[0].streams()).info('canloom-x');
      expect(cluster.replicas).toHaveLength(2);
      const leader = servers.find(({ name }) => name === cluster.leader);
      const follower = servers.find((each) => each !== leader);
      const connected = isConnected && isLeader ? leader : follower;
      named.port = connected.port;
      relay.cut();
      relay.mend();
      await run.movesOn();
      const victim = isLeader ? leader : connected;
      await victim.kill();
      const url = servers.find((each) => each !== victim).url('x');
      const [early] = await Promise.all([verifyLog(url, quiet), run.movesOn()]);
      await run.end();
      expect(early).toMatchObject({ ok: true, cut: true });
      expect(run.followed).toEqual(run.sent);
      expect((await toArray(readLog(url))).map(textOf)).toEqual(run.sent);
      expect(await verifyLog(url)).toMatchObject({ ok: true, cut: false, frames: run.sent.length });
    },
    MINUTES,
  );
}

withNats('a bus moves to another server of the cluster, unless it is told not to', async () => {
  const servers = await natsCluster();
  const join = async (server, query = '') => {
    const transport = `${server.url('x')}?sendTimeout=30s${query}`;
    const { network, a } = await testNetwork(['a'], { clock: 'real', transport });
    const links = collect(network.links$, ({ state }) => state);
    return { a, links, received: collect(a.received$, textOf) };
  };
  const staying = await join(servers[0], '&failover=false');
  const [moving, far] = [await join(servers[0]), await join(servers[1])];
  await servers[0].kill();
  await soon(() => expect(moving.links).toEqual(['down', 'up']));
  await moving.a.send('001#');
  await soon(() => expect(far.received).toEqual(['001#']));
  expect(staying.links).toEqual(['down']);
});

withNats('a reader of a log whose only server is lost is told of replicas', async () => {
  const servers = await natsCluster();
  await record(servers[0].url('x'), { nodes: { a: { send: ['001#'] }, b: {} } });
  const { cluster } = await (await servers[0].streams()).info('canloom-x');
  await servers.find(({ name }) => name === cluster.leader).kill();
  const url = servers.find(({ name }) => name !== cluster.leader).url('x');
  await expect(verifyLog(`${url}?outage=1ms`, quiet)).rejects.toThrow('?replicas=3');
});
