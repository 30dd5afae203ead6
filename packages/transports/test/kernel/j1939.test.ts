import { openJ1939, reassembleJ1939 } from 'canloom';
import { expect } from 'vitest';
import { collect } from '../../../../test/support/networks.js';
import { installed, needing, PYTHON, runs } from '../../../../test/support/outside.js';
import { scratch } from '../../../../test/support/scratch.js';
import { soon, start } from '../../../../test/support/peers.js';
import { open, ownInterface } from './interfaces.js';

const SOCKET = 'socket.socket(socket.AF_CAN, socket.SOCK_DGRAM, socket.CAN_J1939)';
const withJ1939 = needing(
  () => installed('j1939acd') && runs(PYTHON, '-c', `import socket; ${SOCKET}`),
  'needs: modprobe can-j1939; apt-get install python3 can-utils',
);

/** At address 0x20. Prints each message, and sends each line of "PGN destination data". */
const PEER = `
import select, socket, sys

name = sys.argv[1]
sock = ${SOCKET}
sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
sock.bind((name, socket.J1939_NO_NAME, socket.J1939_NO_PGN, 0x20))
print("ready", flush=True)
while True:
    if sock in select.select([sock, sys.stdin], [], [])[0]:
        data, (_, sender, pgn, source) = sock.recvfrom(2000)
        print("got", pgn, source, "%x" % sender, data.hex(), flush=True)
    else:
        pgn, to, data = sys.stdin.readline().split()
        sock.sendto(bytes.fromhex(data), (name, socket.J1939_NO_NAME, int(pgn), int(to)))
`;

const hexOf = (data) => Buffer.from(data).toString('hex');
const pattern = (length) => Uint8Array.from({ length }, (_, place) => place * 7 + length);

async function bench(options = {}) {
  const name = await ownInterface();
  const kernel = start(PYTHON, '-c', PEER, name);
  await soon(() => expect(kernel.output).toContain('ready'));
  const { a } = await open(name);
  const node = openJ1939(a, { name: 0x1234n, address: 0x80, ...options });
  const errors = collect(node.errors$, ({ message }) => message);
  await soon(() => expect(node.address).toBe(0x80));
  return {
    a,
    node,
    errors,
    kernelSends: (pgn, to, data) => kernel.child.stdin.write(`${pgn} ${to} ${hexOf(data)}\n`),
    // The kernel names the sender only if it has taken the claim.
    kernelGets: (pgn, data) =>
      soon(() => expect(kernel.output).toContain(`got ${pgn} 128 1234 ${hexOf(data)}\n`)),
  };
}

const CASES = [
  [0xfef1, 8, 'frame', true],
  [0xef00, 3, 'frame', false],
  [0xfeca, 9, 'broadcast', true],
  [0xef00, 70, 'broadcast', true],
  [0xef00, 9, 'connection', false],
  [0xfeda, 113, 'connection', false],
  [0x1ef00, 1785, 'connection', false],
];

withJ1939(
  'the kernel takes our claim, frames, broadcasts and connections',
  async () => {
    const { node, errors, kernelGets } = await bench();
    for (const [pgn, length, , isToAll] of CASES) {
      await node.send(pgn, pattern(length), { to: isToAll ? 255 : 0x20 });
      await kernelGets(pgn, pattern(length));
    }
    expect(errors).toEqual([]);
  },
  120_000,
);

withJ1939(
  "a node, and an onlooker, take the kernel's frames, broadcasts and connections",
  async () => {
    const { a, node, errors, kernelSends } = await bench();
    const received = collect(node.received$);
    const seen = collect(a.received$.pipe(reassembleJ1939()));
    for (const [pgn, length, transport, isToAll] of CASES) {
      const destination = isToAll ? 255 : 0x80;
      kernelSends(pgn, destination, pattern(length));
      await soon(() => expect(received.length + errors.length).toBe(1));
      const message = { pgn, source: 0x20, destination, transport, data: pattern(length) };
      expect([errors, received.pop(), seen.splice(0)]).toMatchObject([[], message, [message]]);
    }
  },
  120_000,
);

withJ1939(
  'requests are answered both ways',
  async () => {
    const { node, errors, kernelSends, kernelGets } = await bench({
      provides: { 0xfeec: () => pattern(18) },
    });
    kernelSends(0xea00, 0x80, [0xec, 0xfe, 0]);
    await kernelGets(0xfeec, pattern(18));
    kernelSends(0xea00, 0x80, [0xeb, 0xfe, 0]);
    await kernelGets(0xe800, [1, 0xff, 0xff, 0xff, 0x20, 0xeb, 0xfe, 0]);
    const answers = node.request(0xfeda, { to: 0x20, timeout: '30s' });
    await kernelGets(0xea00, [0xda, 0xfe, 0]);
    kernelSends(0xfeda, 0x80, pattern(30));
    expect([await answers, errors]).toMatchObject([[{ source: 0x20, data: pattern(30) }], []]);
  },
  120_000,
);

withJ1939(
  'j1939acd keeps its address from a higher NAME, and gives it up to a lower',
  async () => {
    const name = await ownInterface();
    const { a } = await open(name);
    const claims = collect(
      a.received$.pipe(reassembleJ1939()),
      ({ pgn, source, data }) => `${pgn} ${source} ${hexOf(data)}`,
    );
    const cache = scratch()('cache');
    start('j1939acd', '-r', '128-135', '-a', '128', '-c', cache, '8000000000000500', name);
    await soon(() => expect(claims).toContain('60928 128 0005000000000080'));

    const higher = openJ1939(a, { name: 0x8000000000000900n, address: 128 });
    await soon(() => expect(higher.address).toBe(129));
    higher.close();

    const lower = openJ1939(a, { name: 0x100n, address: 128 });
    await soon(() => expect(claims.at(-1)).toMatch(/^60928 1(29|3\d) 0005000000000080/));
    await soon(() => expect(lower.address).toBe(128));
  },
  120_000,
);
