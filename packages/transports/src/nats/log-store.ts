import type { LogStore } from '@canloom/core';
import { addressOf, resolveNatsFiles } from './address.js';
import { readStoredLog } from './log-reader.js';
import { LogUpload } from './log-upload.js';
import { parseLogUrl } from './options.js';

/** Event logs on JetStream. */
export const natsStore: LogStore = {
  eventLogsOnly: true,
  follows: true,
  nameOf: (url) => addressOf(url)?.label ?? 'the nats: URL',
  resolvePaths: resolveNatsFiles,
  read: readStoredLog,

  // A server has many names, so two URLs count as the same if the second would replace a log of that name and port.
  isSame(first, second) {
    const [from, { address: to, replace }] = [parseLogUrl(first).address, parseLogUrl(second)];
    return from.name === to.name && from.port === to.port && (replace || from.host === to.host);
  },

  async write(url, chunks, { onWarning: warn }) {
    const log = await LogUpload.open(url, { warn });
    let begun: Promise<void> | undefined;
    try {
      for await (const chunk of chunks) {
        // The name is taken only once the input has shown a sound header.
        await (begun ??= log.begin());
        log.write(chunk as Uint8Array);
        if (log.isBehind) await log.caughtUp();
      }
    } catch (error) {
      await log.discard();
      throw error;
    }
    await log.close();
  },

  async record(url, { clock, warn, fail }) {
    const upload = await LogUpload.open(url, { warn, fail });
    let isHeld = false;
    // Virtual time can wait for the server. Real time cannot, and fills the buffer.
    const pace = (): void => {
      if (isHeld || !upload.isBehind) return;
      isHeld = true;
      void clock.waitFor(upload.caughtUp()).then(() => (isHeld = false));
    };
    return {
      claim: () => upload.begin(),
      open: () => ({
        write: (bytes) => upload.write(bytes),
        close: () => upload.close(),
        pace: clock.kind === 'virtual' ? pace : undefined,
      }),
      abandon: () => upload.close().catch(() => undefined),
    };
  },
};
