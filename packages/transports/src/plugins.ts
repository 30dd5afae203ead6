import type { Plugin } from '@canloom/core';
import { BINARY_FORMATS } from './formats/binary-formats.js';
import { canlogFormat } from './formats/canlog.js';
import { TEXT_FORMATS } from './formats/text-formats.js';
import { vcdFormat } from './formats/vcd/vcd-format.js';
import { memoryPlugin } from './memory.js';
import { natsPlugin } from './nats/index.js';
import { slcanTransport } from './slcan/slcan.js';
import { socketcanTransport } from './socketcan/socketcan.js';
import { socketcandPlugin } from './socketcand/index.js';

export const BUILT_IN_PLUGINS: readonly Plugin[] = [
  memoryPlugin,
  { name: 'socketcan', transports: { socketcan: socketcanTransport } },
  { name: 'slcan', transports: { slcan: slcanTransport } },
  socketcandPlugin,
  natsPlugin,
  {
    name: 'logs',
    logFormats: { canlog: canlogFormat, ...BINARY_FORMATS, ...TEXT_FORMATS, vcd: vcdFormat },
  },
];
