import { extname } from 'node:path';
import {
  type Destination,
  type Engine,
  LogEncoder,
  type LogSink,
  MODEL_REVISION,
  type NodeSetup,
} from '@canloom/core';
import { keyError } from '@canloom/core/config';
import { STANDARD_STREAM } from '../files/read.js';
import { zlibCompression } from '../formats/canlog/compression.js';
import type { StoredLog } from '../stores/stored-log.js';

const SOURCE_EXTENSIONS = [
  '.gz',
  '.dbc',
  '.json',
  '.yaml',
  '.yml',
  '.js',
  '.mjs',
  '.cjs',
  '.ts',
  '.mts',
  '.cts',
];

/** The recording of a network that is opening. One that fails to open replaces no earlier recording. */
export class Recording {
  /** What is recorded before `open`. */
  readonly #early: Uint8Array[] = [];
  #encoder!: LogEncoder;
  #sink: LogSink | undefined;

  /** Refuses a path that was more likely meant for something else, before it is overwritten. */
  static async prepare(log: StoredLog, engine: Engine): Promise<Recording> {
    const { path, name, store, registry } = log;
    if (path === STANDARD_STREAM)
      throw keyError(['record'], 'cannot be -: a recording goes to a file');
    const refusal = (reason: string): Error => keyError(['record'], `cannot be ${name}: ${reason}`);
    if (store.record === undefined) throw refusal('its store takes no recordings');
    const extension = extname(name).toLowerCase();
    const taken = [...registry.logFormats.values()].flatMap((format) => format.extensions);
    if (
      !store.eventLogsOnly &&
      extension !== '.canlog' &&
      [...taken, ...SOURCE_EXTENSIONS].includes(extension)
    ) {
      throw refusal(
        'a recording is a .canlog file, which `canloom convert` turns into other formats',
      );
    }
    const { clock, warn, fail } = engine;
    return new Recording(engine, await store.record(path, { clock, warn, fail }));
  }

  private constructor(
    private readonly engine: Engine,
    readonly destination: Destination,
  ) {}

  /** Once the engine has its nodes, and before their first event. */
  start(): void {
    this.#encoder = new LogEncoder(this.#nodes, zlibCompression);
    this.engine.record(this.#encoder, {
      write: (bytes) => (this.#sink ? this.#sink.write(bytes) : void this.#early.push(bytes)),
      close: () => this.#sink?.close(),
      pace: () => this.#sink?.pace?.(),
    });
  }

  /** Once the clock has started. Only this writes to the destination. */
  open(): void {
    const sink = (this.#sink = this.destination.open());
    const { startTimeMs, kind: clock } = this.engine.clock;
    const buses = this.engine.buses.map(({ name, transport, bitrate, dataBitrate }) => ({
      name,
      transport,
      bitrate,
      dataBitrate,
    }));
    sink.write(
      this.#encoder.start({ startTimeMs, model: MODEL_REVISION, clock, buses, nodes: this.#nodes }),
    );
    for (const bytes of this.#early.splice(0)) sink.write(bytes);
  }

  get #nodes(): NodeSetup[] {
    return [...this.engine.nodes.values()].map(({ device }) => device.setup);
  }
}
