import type { Plugin, TransportKind } from '@canloom/core';
import { resolveNatsFiles } from './address.js';
import { natsStore } from './log-store.js';
import { NatsBus } from './nats-bus.js';
import { type BusOptions, busOptions } from './options.js';

const nats: TransportKind<BusOptions> = {
  options: busOptions,
  resolvePaths: resolveNatsFiles,
  async open(options, context) {
    const bus = new NatsBus(options, context);
    await bus.connect();
    return bus;
  },
};

export const natsPlugin: Plugin = {
  name: 'nats',
  transports: { nats },
  logStores: { nats: natsStore },
};
