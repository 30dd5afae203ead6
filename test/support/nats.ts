import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect as dial, createServer } from 'node:net';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { onTestFinished } from 'vitest';
import { soon, start } from './peers.js';
import { scratch } from './scratch.js';

/** Debian puts it where only root's PATH looks. */
const PROGRAM = existsSync('/usr/sbin/nats-server') ? '/usr/sbin/nats-server' : 'nats-server';

/** A nats-server on loopback that ends with the test. `restart` keeps its port and its store. */
export async function natsServer(config = '', { jetStream = true } = {}) {
  const path = scratch({ 'server.conf': config });
  const flags = ['-a', '127.0.0.1', '-c', path('server.conf')];
  if (jetStream) flags.push('-js', '-sd', path('store'));
  let peer;
  const server = {
    port: -1,
    url: (name, login = '') => `nats://${login}127.0.0.1:${server.port}/${name}`,
    kill: () => peer.stop(),
    signal: (name) => peer.child.kill(name),
    ended: () => peer.ended,
    restart: () =>
      soon(() => {
        if (peer === undefined || (peer.child.exitCode ?? peer.child.signalCode) !== null)
          peer = start(PROGRAM, ...flags, '-p', String(server.port));
        const port = /client connections on [\d.]+:(\d+).*Server is ready/s.exec(peer.output)?.[1];
        if (port === undefined) throw new Error(`nats-server is not ready: ${peer.output}`);
        server.port = Number(port);
      }),
    async client() {
      const client = await connect({ servers: `127.0.0.1:${server.port}`, reconnect: false });
      onTestFinished(() => client.close());
      return client;
    },
    streams: async () =>
      (await jetstreamManager(await server.client(), { timeout: 50_000 })).streams,
  };
  await server.restart();
  return server;
}

/** Three servers, each with a `name`, that have chosen a leader. */
export async function natsCluster() {
  // Routes must be named before the servers start, so their ports are found first.
  const listeners = [0, 1, 2].map(() => createServer().listen(0, '127.0.0.1'));
  await Promise.all(listeners.map((each) => once(each, 'listening')));
  const ports = listeners.map((each) => each.address().port);
  await Promise.all(listeners.map((each) => once(each.close(), 'close')));
  const routes = ports.map((port) => `"nats://127.0.0.1:${port}"`).join(', ');
  const servers = await Promise.all(
    ports.map(async (port, index) => {
      const name = `s${index}`;
      const config = `server_name: ${name}\ncluster { name: farm, listen: "127.0.0.1:${port}", routes: [${routes}] }`;
      return Object.assign(await natsServer(config), { name });
    }),
  );
  const { streams } = await jetstreamManager(await servers[0].client(), {
    checkAPI: false,
    timeout: 1000,
  });
  await soon(() => streams.add({ name: 'ready', subjects: ['ready'], num_replicas: 3 }));
  return servers;
}

/** A way to a server that can lose the server's answers, and be cut. */
export async function relayTo(server) {
  const sockets = new Set();
  const relay = { losesAnswers: false, isCut: false };
  relay.cut = () => {
    relay.isCut = true;
    for (const socket of sockets) socket.destroy();
  };
  relay.mend = () => Object.assign(relay, { losesAnswers: false, isCut: false });
  const listener = createServer((near) => {
    if (relay.isCut) return near.destroy();
    const far = dial(server.port, '127.0.0.1');
    near.pipe(far);
    far.on('data', (bytes) => relay.losesAnswers || near.write(bytes));
    for (const socket of [near, far]) {
      sockets.add(socket.setNoDelay().on('error', () => {}));
      socket.on('close', () => [near, far].forEach((each) => each.destroy()));
    }
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    relay.cut();
    listener.close();
  });
  relay.url = (name) => `nats://127.0.0.1:${listener.address().port}/${name}`;
  return relay;
}
