import type { RestbusConfig } from '@canloom/protocols';
import type { FirmwareConfig } from '@canloom/firmware';
import type { App, Capacity, ControllerConfigInit, FaultConfig, Plugin } from '@canloom/core';
import type { PlayConfig } from '../node-kinds/play.js';
import type { SendConfig } from '../node-kinds/send.js';

/** `'memory'`, `'name:address?key=value'`, or the same as `{ type: 'name', address, key }`. */
export type TransportConfig =
  string | { readonly type: string; readonly [option: string]: unknown };

/** One bus of a network. */
export interface BusConfig {
  /** Default: `'memory'`. */
  readonly transport?: TransportConfig;
  /** Bit/s. Default: 500,000. */
  readonly bitrate?: number;
  /** Bit/s in the data phase of FD frames with BRS. Default: 2,000,000. */
  readonly dataBitrate?: number;
}

/** The path of a DBC file, alone or with its encoding. */
export type DbcConfig = string | { readonly file: string; readonly encoding?: string };

/** One controller of a network, and what runs on it. */
export interface NodeConfig extends Partial<Capacity> {
  /** Needed if there are several buses. */
  readonly bus?: string;
  /** False leaves `init`, `configure` and `enable` to you. */
  readonly start?: boolean;
  /** Over the driver's defaults and the bus's bit rates. */
  readonly controller?: ControllerConfigInit;
  /** False for a controller that knows only classic frames. */
  readonly fd?: boolean;
  /** Waits out a frame of a format that it does not know. With `fd: false` that makes it FD-tolerant. */
  readonly protocolException?: boolean;
  /** Its clock is fast: each cycle is this many millionths shorter. Negative if it is slow. */
  readonly ppm?: number;
  /** What they hold when it first joins the bus. */
  readonly errorCounters?: { readonly tec?: number; readonly rec?: number };
  /** How long an interrupt waits to be served, such as `'50us'`. */
  readonly interruptLatency?: string;
  /** A log whose frames the node sends. */
  readonly play?: string | PlayConfig;
  readonly send?: readonly (string | SendConfig)[];
  /** For the messages of `send`. Default: the network's. */
  readonly dbc?: DbcConfig;
  /** A function, or a module whose default export is one. */
  readonly app?: string | App;
  /** C that runs on the node: the path of a `.c` or `.wasm` file, or several sources. */
  readonly firmware?: string | FirmwareConfig;
  /** Sends the cyclic messages of the DBC's other senders. */
  readonly restbus?: RestbusConfig;
}

/** With `buses`, the transport and bit rates at the top are defaults for each of them. */
export interface NetworkConfig<Name extends string = string> extends BusConfig {
  readonly nodes: Readonly<Record<Name, NodeConfig>>;
  /** Default: one bus, `can0`. */
  readonly buses?: Readonly<Record<string, BusConfig>>;
  /** Default: `'real'`. `'auto'` is virtual if every transport allows it and the run has an end. */
  readonly clock?: 'real' | 'virtual' | 'auto';
  /** The network time at which `run()` ends, such as `'10s'`. */
  readonly for?: string;
  /** For every event: a .canlog file, which is replaced if it exists, or a `nats://` URL. */
  readonly record?: string;
  /** For the messages that nodes `send` by name. */
  readonly dbc?: DbcConfig;
  readonly faults?: readonly FaultConfig[];
  /** Plugins, or modules whose default export is one. */
  readonly plugins?: readonly (string | Plugin)[];
  /** A bad line in a played log fails the run, instead of being skipped with a warning. */
  readonly strict?: boolean;
  /** Gets what handlers and subscribers throw; `'fail'` fails the run. Default: ten go to stderr. */
  readonly onError?: ((error: unknown) => void) | 'fail';
  /** Default: stderr. */
  readonly onWarning?: (message: string) => void;
}
