import type { ObdValueName } from './obd-values.js';
import type { ROUTINE_ACTIONS } from './uds-client.js';
import type { DiagnosticData } from './values.js';

/** Where a simulated ECU stands. It falls back to session 1, and locks, after 5 s without a request. */
export interface EcuState {
  readonly session: number;
  /** The level that is unlocked, or 0. */
  readonly level: number;
}

/** May take its time, and may throw a `UdsError`. */
type Handler<Args extends unknown[], Result> = (
  ...args: [...Args, state: EcuState]
) => Result | Promise<Result>;

/** What a simulated ECU answers. A service that has no entry is refused as not supported. */
export interface EcuTable {
  /** Beside the default one. Default: 2 and 3. */
  readonly sessions?: readonly number[];
  /** By identifier: a fixed value, or how to read it and to write it. */
  readonly data?: Readonly<
    Record<
      number,
      | DiagnosticData
      | {
          readonly read?: Handler<[], DiagnosticData>;
          readonly write?: Handler<[data: Uint8Array], unknown>;
        }
    >
  >;
  /** By level, which is odd: the seed that it gives, and the key that it expects for one. */
  readonly security?: Readonly<
    Record<
      number,
      {
        readonly seed: Handler<[], DiagnosticData>;
        readonly key: Handler<[seed: Uint8Array], DiagnosticData>;
      }
    >
  >;
  /** By code, as `P0301` or `P0301-1A`, the status bits. Clearing empties this map. */
  readonly troubleCodes?: Map<string, number>;
  readonly routines?: Readonly<
    Record<
      number,
      Handler<[action: keyof typeof ROUTINE_ACTIONS, data: Uint8Array], DiagnosticData | undefined>
    >
  >;
  /** Called before it returns to the default session. */
  readonly reset?: Handler<[kind: number], unknown>;
  /** Given a whole download of up to 64 MiB, as that ends. */
  readonly download?: Handler<[address: number, data: Uint8Array], unknown>;
  /** Answers OBD-II too, with the trouble codes from above. */
  readonly obd?: {
    readonly vin?: string;
    readonly values?: Partial<Record<ObdValueName, number | (() => number)>>;
  };
  /** By number, in place of all else: given the whole request, it gives the response after its first byte. */
  readonly services?: Readonly<Record<number, Handler<[request: Uint8Array], DiagnosticData>>>;
}
