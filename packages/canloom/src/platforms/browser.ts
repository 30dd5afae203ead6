import { CanloomError, printable } from '@canloom/codecs';
import type { ClockHost } from '@canloom/core';
import { NODE_FAULTS } from '@canloom/core/config';
import { memoryPlugin } from '@canloom/transports/memory';
import { app } from '../node-kinds/app.js';
import { send } from '../node-kinds/send.js';
import type { Platform } from './platform.js';

function refuse(what: string, mend: string): never {
  throw new CanloomError('unsupported', `canloom/browser cannot ${what}: ${mend}`);
}

const withoutLogs = (): never =>
  refuse('read or record logs', 'subscribe to events$ or frames$, or import canloom in Node');

export const BROWSER: Platform = {
  plugins: [memoryPlugin, { name: 'nodes', nodeKinds: { send, app }, faults: NODE_FAULTS }],
  createClockHost: createPageHost,
  importDefault: (module) =>
    refuse(`load ${printable(module)}`, 'import it, and give the app or plugin itself'),
  loadDbc: (path) =>
    refuse(
      `read ${printable(path)}`,
      'fetch it for parseDbc(), and send the frames that it encodes',
    ),
  findLog: withoutLogs,
  readEntries: withoutLogs,
  prepareRecording: withoutLogs,
};

/** A page has only tasks to wait for promises with. A message is the one that is never throttled. */
function createPageHost(): ClockHost {
  const { port1, port2 } = new MessageChannel() as unknown as Record<'port1' | 'port2', PagePort>;
  const waiting: (() => void)[] = [];
  const afterTask = (callback: () => void): void => {
    waiting.push(callback);
    port1.onmessage ??= () => {
      waiting.shift()!();
      // A port that is listened to would keep Node alive, where a page's code is tested.
      if (waiting.length === 0) port1.onmessage = null;
    };
    port2.postMessage(0);
  };
  return {
    wallNs: () => performance.now() * 1e6,
    dateOf: (wallNs) => Date.now() - performance.now() + wallNs / 1e6,
    afterMicrotasks: afterTask,
    afterIo: afterTask,
    setTimer(callback, delayMs) {
      const timer = setTimeout(callback, Math.ceil(delayMs));
      return () => clearTimeout(timer);
    },
  };
}

/** Node's types leave this much of a `MessagePort` out. */
interface PagePort {
  onmessage: (() => void) | null;
  postMessage(message: unknown): void;
}
