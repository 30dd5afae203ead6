import { FilterFlag } from 'canloom';

/** A short run with many types of event. `format-1.canlog` is a recording of it, and stays as it is. */
export const scenario = {
  config: {
    buses: { main: {}, side: { bitrate: 125_000 } },
    nodes: {
      a: { bus: 'main', send: ['123#DEADBEEF', '1ABCDEF0##1000102030405060708090A0B', '7FF#R3'] },
      b: { bus: 'main', send: ['100#01'], controller: { eccEnabled: true } },
      lone: { bus: 'side', send: ['555#'], controller: { hw: { maxRetransmissions: 16 } } },
    },
  },
  async drive(network) {
    const { a, b } = network.nodes;
    b.rxSubscribe({ id: 0x123 }, () => b.tx('124#02', { at: 2000, highPriority: true }));
    b.rxSubscribe({ id: 0, mask: 0, flags: FilterFlag.Ide | FilterFlag.Fd }, () =>
      a.core.pulseCapture(),
    );
    a.tx({ id: -1 });
    await network.run();
    a.getTimestamp();
  },
};

/** The same, and then enough for a checkpoint, with a fault. `format-2.canlog` is a recording of it, and stays as it is. */
export const longScenario = {
  config: {
    ...scenario.config,
    nodes: {
      ...scenario.config.nodes,
      c: { bus: 'main', send: [{ frame: '321#0102', after: '10ms', every: '250us', count: 4400 }] },
    },
    faults: [{ kind: 'bit-error', node: 'c', from: '1s', count: 2 }],
  },
  drive: scenario.drive,
};
