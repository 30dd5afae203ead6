import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, existsSync, openSync } from 'node:fs';
import { ReadStream } from 'node:tty';
import { onTestFinished, vi } from 'vitest';
import { scratch } from './scratch.js';

export const soon = (check) => vi.waitFor(check, { timeout: 50_000, interval: 10 });

/** A program that is ended with the test. `output` grows as it prints. */
export function start(command, ...args) {
  const child = spawn(command, args);
  const peer = { child, output: '', ended: once(child, 'close').then(([status]) => status) };
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('latin1').on('data', (text) => (peer.output += text));
  peer.stop = () => {
    child.kill('SIGKILL');
    return peer.ended;
  };
  onTestFinished(peer.stop);
  return peer;
}

/** Two serial ports, joined as by a cable. `plug` makes them again under the same names. */
export async function serialCable() {
  const path = scratch();
  const cable = { near: path('near'), far: path('far') };
  let socat;
  cable.plug = async () => {
    socat = start('socat', ...[cable.near, cable.far].map((link) => `pty,raw,echo=0,link=${link}`));
    await soon(() => {
      if (!existsSync(cable.near) || !existsSync(cable.far))
        throw new Error(`socat made no ports: ${socat.output}`);
    });
  };
  cable.unplug = () => {
    socat.child.kill();
    return socat.ended;
  };
  await cable.plug();
  return cable;
}

/** The lines that a port got after the greeting that closes an adapter. A slow machine may repeat that. */
export const afterReset = ({ lines }) => lines.join(' ').replace(/^(?:C C {2}V )*C C {2}/, '');

/** The far end of a cable as raw bytes. `answer` may reply to each line, as an adapter would. */
export function rawPort(path, answer = () => '') {
  const stream = new ReadStream(openSync(path, constants.O_RDWR | constants.O_NOCTTY), {
    writable: true,
  });
  const port = { stream, lines: [], write: (text) => stream.write(text, 'latin1') };
  let rest = '';
  stream
    .on('error', () => {})
    .on('data', (chunk) => {
      const lines = (rest + chunk.toString('latin1')).split('\r');
      rest = lines.pop();
      port.lines.push(...lines);
      port.write(lines.map(answer).join(''));
    });
  onTestFinished(() => void stream.destroy());
  return port;
}
