import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { describeTransport } from '@canloom/testing/vitest';
import { loadConfig } from 'canloom';

async function freePorts(): Promise<number[]> {
  const sockets = [0, 1].map(() => createSocket('udp4').bind(0, '127.0.0.1'));
  await Promise.all(sockets.map((socket) => once(socket, 'listening')));
  const ports = sockets.map((socket) => socket.address().port);
  await Promise.all(sockets.map((socket) => once(socket.close(), 'close')));
  return ports;
}

describeTransport('udp', async () => {
  // The config names the plugin by its package.
  const { plugins } = await loadConfig(fileURLToPath(new URL('network.yaml', import.meta.url)));
  const [here, there] = await freePorts();
  return { plugins, transport: `udp:${here}?peer=${there}`, peer: `udp:${there}?peer=${here}` };
});
