import { CanloomError } from '@canloom/codecs';
import type { StoreReading } from '@canloom/core';
import type { JetStreamManager, StoredMsg, StreamInfo, StreamState } from '@nats-io/jetstream';
import { apiCodeOf, END_HEADER, LogStream, Refusal } from './log-stream.js';
import { parseLogUrl } from './options.js';

const POLL_MS = 100;
/** What is asked for at once. */
const WINDOW_BYTES = 1024 * 1024;
const WINDOW_MESSAGES = 64;

/**
 * The bytes of a stored log, as a .canlog file would have them. Messages are fetched by number, so
 * the server keeps nothing for a reader, and one that restarts loses nobody's place.
 */
export async function* readStoredLog(
  url: string,
  options: StoreReading,
): AsyncGenerator<Uint8Array> {
  const { follow = false, onWarning: warn, signal } = options;
  const stream = new LogStream(parseLogUrl(url), { action: 'read', warn, signal });
  try {
    const info = await find(stream, follow, warn);
    const subject = info.config.subjects[0]!;
    let { state } = info;
    let readBytes = 0;
    for (let next = 1; ;) {
      const fitting = Math.ceil((WINDOW_BYTES * state.messages) / (state.bytes || 1)) || 1;
      const count = Math.min(state.last_seq + 1 - next, fitting, WINDOW_MESSAGES);
      for (const message of count > 0 ? await fetch(stream, subject, next, count) : []) {
        const data = message?.data ?? standInFor(next, stream, options);
        next++;
        options.onProgress?.((readBytes += data.length), follow ? undefined : state.bytes);
        yield data;
        if (message?.header.has(END_HEADER)) return;
      }
      if (count > 0) continue;
      if (!follow) return;
      await stream.pause(POLL_MS);
      state = await stream.request((manager) => stateOf(stream, manager, subject, next - 1));
    }
  } finally {
    await stream.close();
  }
}

async function find(
  stream: LogStream,
  follow: boolean,
  warn: (message: string) => void,
): Promise<StreamInfo> {
  for (let isFirst = true; ; isFirst = false) {
    const info = await stream.request((manager) => stream.info(manager));
    if (info) return info;
    if (!follow) throw stream.failure('the server has no log of that name');
    if (isFirst) warn(`${stream.options.address.label} has no log yet; waiting for one`);
    await stream.pause(POLL_MS);
  }
}

/** A cluster's new leader can be behind for a moment, and a refusal is asked about once more. */
async function stateOf(
  stream: LogStream,
  manager: JetStreamManager,
  subject: string,
  lastSeen: number,
): Promise<StreamState> {
  const { state } = (await stream.info(manager, subject))!;
  if (state.last_seq < lastSeen) throw new Refusal('the server has lost what was read');
  return state;
}

function fetch(
  stream: LogStream,
  subject: string,
  first: number,
  length: number,
): Promise<(StoredMsg | null)[]> {
  return stream.request(async (manager) => {
    const messages = await Promise.all(
      Array.from({ length }, (_, index) =>
        manager.streams.getMessage(stream.name, { seq: first + index }),
      ),
    ).catch(async (error: unknown) => {
      if (apiCodeOf(error) !== undefined) await stream.info(manager, subject);
      throw error;
    });
    if (messages.includes(null)) await stateOf(stream, manager, subject, first + length - 1);
    if (messages.some((message) => message && message.subject !== subject))
      throw new Refusal('the log was replaced meanwhile');
    return messages;
  });
}

/**
 * Of a message that is gone: a stray byte, after which a decoder looks for the next block. Without
 * the first message, which has the header, there is nothing to salvage.
 */
function standInFor(sequence: number, stream: LogStream, options: StoreReading): Uint8Array {
  const message = `${stream.options.address.label}: message ${sequence} is gone from the stream ${stream.name}`;
  if (options.salvage !== true || sequence === 1) throw new CanloomError('damaged-log', message);
  options.onWarning(message);
  return new Uint8Array(1);
}
