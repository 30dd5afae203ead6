import type { NetworkConfig } from 'canloom';
import { Id } from './ids.js';

export default {
  nodes: {
    ecu: { app: './ecu.ts' },
    tester: { send: [{ frame: { id: Id.Request, data: [1] }, count: 3 }] },
  },
} satisfies NetworkConfig;
