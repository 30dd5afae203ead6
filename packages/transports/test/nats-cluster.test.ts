import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Cluster } from '../src/nats/cluster.js';

async function greeter(greeting) {
  const server = createServer((socket) => socket.on('error', () => {}).end(greeting));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

test("of the addresses that a server tells of, only those that greet as its cluster's are used", async () => {
  const greetings = ['INFO {"cluster":"farm"}', 'INFO {"cluster":"other"}', 'INFO {}', 'SSH-2.0'];
  const addresses = await Promise.all(greetings.map((each) => greeter(`${each}\r\n`)));
  const cluster = new Cluster({ host: 'localhost', port: 1 });
  cluster.learn({ cluster: 'farm', connect_urls: [...addresses, 'no address', '127.0.0.1:99999'] });
  expect(await cluster.others()).toEqual([addresses[0]]);
});
