import type { Plugin } from '@canloom/core';
import { memoryPlugin } from './memory/memory.js';
import { natsPlugin } from './nats/nats.js';
import { slcanTransport } from './slcan/slcan.js';
import { socketcanTransport } from './socketcan/socketcan.js';
import { socketcandPlugin } from './socketcand/socketcand.js';

export const TRANSPORT_PLUGINS: readonly Plugin[] = [
  memoryPlugin,
  { name: 'socketcan', transports: { socketcan: socketcanTransport } },
  { name: 'slcan', transports: { slcan: slcanTransport } },
  socketcandPlugin,
  natsPlugin,
];
