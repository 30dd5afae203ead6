import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { soon } from './peers.js';

/** One end of a TCP connection as text. `reads` has each read, and `text` all of them. */
function textPeer(socket) {
  const peer = { socket, reads: [], text: '', write: (text) => socket.write(text, 'latin1') };
  peer.closed = new Promise((resolve) => socket.on('close', resolve));
  peer.hears = (pattern) => soon(() => expect(peer.text).toMatch(pattern));
  socket.setNoDelay(true).setEncoding('latin1');
  socket.on('error', () => {});
  socket.on('data', (text) => {
    peer.reads.push(text);
    peer.text += text;
  });
  return peer;
}

export function rawClient(port) {
  const client = textPeer(connect(port, '127.0.0.1'));
  onTestFinished(() => void client.socket.destroy());
  return client;
}

/** A client in raw mode, whose `text` starts after the handshake. */
export async function joinedClient(port, bus = 'can0') {
  const client = rawClient(port);
  client.write(`< open ${bus} >< rawmode >`);
  const handshake = '< hi >< ok >< ok >';
  await client.hears(handshake);
  client.text = client.text.slice(handshake.length);
  return client;
}

/** A server that says what a test tells it to. `greet` may be replaced. */
export async function scriptedServer(greet = shakeHands) {
  const scripted = { peers: [], greet };
  const server = createServer((socket) => {
    const peer = textPeer(socket);
    scripted.peers.push(peer);
    scripted.greet(peer);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const { socket } of scripted.peers) socket.destroy();
  });
  const { port } = server.address();
  return Object.assign(scripted, { port, url: `socketcand://127.0.0.1:${port}/can0` });
}

export function shakeHands(peer, afterLastOk = '') {
  peer.write('< hi >');
  peer.socket.on('data', (text) => {
    if (text.startsWith('< open ')) peer.write('< ok >');
    if (text.endsWith('< echo >')) peer.write('< echo >');
    if (text === '< rawmode >') peer.write(`< ok >${afterLastOk}`);
  });
}
