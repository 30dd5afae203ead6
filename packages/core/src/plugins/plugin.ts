import type { LogFormat } from '../contracts/log-format.js';
import type { LogStore } from '../contracts/log-store.js';
import type { TransportKind } from '../contracts/transport.js';
import type { FaultKind } from '../faults/fault.js';
import type { NodeKind } from './node-kind.js';

/** Adds parts to one network, or to one reading of a log. The built-in ones come the same way. */
export interface Plugin {
  readonly name: string;
  /** By the name that a config's `transport` starts with. */
  readonly transports?: Readonly<Record<string, TransportKind>>;
  readonly logFormats?: Readonly<Record<string, LogFormat>>;
  /** By the scheme of their URLs, in lower case. */
  readonly logStores?: Readonly<Record<string, LogStore>>;
  /** By their key in the config of a node. */
  readonly nodeKinds?: Readonly<Record<string, NodeKind>>;
  readonly faults?: Readonly<Record<string, FaultKind>>;
}
