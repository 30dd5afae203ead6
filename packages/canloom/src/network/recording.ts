import { extname } from 'node:path';
import { type Engine, LogEncoder, type LogSink } from '@canloom/core';
import { keyError } from '@canloom/core/config';
import {
  inputName,
  isNatsUrl,
  isSameFile,
  LogUpload,
  openFileSink,
  STANDARD_STREAM,
  zlibCompression,
} from '@canloom/transports';
import type { CheckedConfig } from '../config/schema.js';
import type { Registry } from './registry.js';

const SOURCE_EXTENSIONS = ['.gz', '.dbc', '.json', '.yaml', '.yml', '.js', '.mjs', '.cjs', '.ts'];

/** Refuses a path that was more likely meant for something else, before it is overwritten. */
export async function checkRecordPath(config: CheckedConfig, registry: Registry): Promise<void> {
  const { record } = config;
  if (record === undefined) return;
  const refusal = (reason: string): Error =>
    keyError(['record'], `cannot be ${isNatsUrl(record) ? inputName(record) : record}: ${reason}`);
  if (record === STANDARD_STREAM) throw refusal('a recording goes to a file');
  for (const [name, { play }] of Object.entries(config.nodes)) {
    if (play && (await isSameFile(play.file, record))) throw refusal(`${name} plays that file`);
  }
  if (isNatsUrl(record)) return;
  const extension = extname(record).toLowerCase();
  const taken = [...registry.logFormats.values()].flatMap((format) => format.extensions);
  if (extension !== '.canlog' && [...taken, ...SOURCE_EXTENSIONS].includes(extension)) {
    throw refusal(
      'a recording is a .canlog file, which `canloom convert` turns into other formats',
    );
  }
}

/** Where a recording will go. Nothing there has changed before `claim` or `open`. */
export interface Destination {
  claim?(): Promise<void>;
  open(): LogSink;
  /** For a network that did not open. Never rejects. */
  abandon?(): Promise<void>;
}

export async function openDestination(path: string, engine: Engine): Promise<Destination> {
  if (!isNatsUrl(path)) return { open: () => openFileSink(path) };
  const { clock, warn, fail } = engine;
  const upload = await LogUpload.open(path, { warn, fail });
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
}

/**
 * Records from now on, but touches the destination only when the returned function is called. So a network
 * that fails to open replaces no earlier recording.
 */
export function startRecording(engine: Engine, destination: Destination): () => void {
  const nodes = [...engine.nodes.values()].map(({ device }) => device.setup);
  const encoder = new LogEncoder(nodes, zlibCompression);
  const early: Uint8Array[] = [];
  let sink: LogSink | undefined;
  engine.record(encoder, {
    write: (bytes) => (sink ? sink.write(bytes) : void early.push(bytes)),
    close: () => sink?.close(),
    pace: () => sink?.pace?.(),
  });
  return () => {
    sink = destination.open();
    const { startTimeMs, kind: clock } = engine.clock;
    const buses = engine.buses.map(({ name, transport, bitrate, dataBitrate }) => ({
      name,
      transport,
      bitrate,
      dataBitrate,
    }));
    for (const bytes of [encoder.start({ startTimeMs, clock, buses, nodes }), ...early.splice(0)])
      sink.write(bytes);
  };
}
