// A transport from outside the packages. `udp:PORT?peer=PORT` joins two processes on loopback; each
// datagram is a frame in cansend's syntax. UDP may drop, so this is for benches, not for vehicles.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import {
  BusFrame,
  formatFrame,
  parseFrame,
  type Plugin,
  type Port,
  type Transport,
  type TransportContext,
} from 'canloom';
import { z } from 'zod';

const HOST = '127.0.0.1';
const port = z.coerce.number().int().min(0).max(65_535);
const options = z.strictObject({ address: port, peer: port });

async function open(
  { address, peer }: z.output<typeof options>,
  { clock, createAlarm, fail }: TransportContext,
): Promise<Transport> {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 20 }).bind(address, HOST);
  await once(socket, 'listening');
  const nodes: Port[] = [];

  function transmit(node: Port): void {
    const transmission = node.take();
    if (!transmission) return;
    const sending = new Promise<Error | null>((resolve) =>
      socket.send(formatFrame(transmission.frame), peer, HOST, resolve),
    );
    // Waiting through the clock keeps run() going until the frame is done.
    void clock.waitFor(sending).then((error) => {
      if (error) return node.failed(transmission);
      const busFrame = new BusFrame(transmission.frame);
      node.sent(transmission, busFrame);
      for (const other of nodes) if (other !== node) other.received(busFrame);
    });
    transmit(node);
  }

  socket.on('error', fail).on('message', (datagram) => {
    try {
      const busFrame = new BusFrame(parseFrame(datagram.toString()));
      for (const node of nodes) node.received(busFrame);
    } catch {
      for (const node of nodes) node.dropped(1, 'garbled');
    }
  });

  return {
    capabilities: {
      fd: true,
      arbitration: false,
      confirmation: false,
      errorCounters: false,
      framesInFlight: 32,
    },
    attach(node) {
      const alarm = createAlarm(() => transmit(node));
      nodes.push(node);
      return { start() {}, stop: () => alarm.cancel(), wake: () => alarm.set(clock.nowNs) };
    },
    close: () => new Promise((resolve) => socket.close(resolve)),
  };
}

export default {
  name: 'udp',
  transports: { udp: { options, open } },
} satisfies Plugin;
