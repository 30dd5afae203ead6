import type { LogFormat } from '../contracts/log-format.js';
import type { TransportKind } from '../contracts/transport.js';
import type { FaultKind } from '../faults/fault.js';

/** Adds transports, log formats and kinds of fault to one network. The built-in ones come the same way. */
export interface Plugin {
  readonly name: string;
  /** By the name that a config's `transport` starts with. */
  readonly transports?: Readonly<Record<string, TransportKind>>;
  readonly logFormats?: Readonly<Record<string, LogFormat>>;
  readonly faults?: Readonly<Record<string, FaultKind>>;
}
