import { sameValue } from '@canloom/core';
import { bigEndian, groupsOf, readBigEndian } from '../bytes.js';
import type { EcuTable } from './ecu-table.js';
import { type RefusalName, UdsError } from './refusals.js';
import { Service } from './services.js';
import { ROUTINE_ACTIONS, SESSIONS } from './uds-client.js';
import { bytesOf, type DiagnosticData, joined, parseTroubleCode } from './values.js';

export const [P2_MS, P2_STAR_MS] = [50, 5000];
const LONGEST_BLOCK = 4095;
const LONGEST_DOWNLOAD = 2 ** 26;
const ALL_STATUS_BITS = 0xff;

/** Takes the request after its first byte, without the bit that suppresses. Gives the response after its first. */
export type ServiceHandler = (body: Uint8Array) => DiagnosticData | Promise<DiagnosticData>;

/** What lasts from one request to the next. */
export class Session {
  session: number = SESSIONS.default;
  level = 0;
  seed: { readonly level: number; readonly bytes: Uint8Array } | undefined;
  download:
    | { readonly address: number; readonly bytes: Uint8Array; filled: number; block: number }
    | undefined;

  enter(session: number): void {
    this.session = session;
    this.level = 0;
    this.seed = this.download = undefined;
  }
}

export function demand(holds: unknown, refusal: RefusalName): asserts holds {
  if (!holds) throw new UdsError(refusal);
}

export const demandLength = (holds: boolean): void =>
  demand(holds, 'incorrectMessageLengthOrInvalidFormat');

/** The UDS services that follow from a table. */
export function udsServices(
  table: EcuTable,
  state: Session,
): Record<number, ServiceHandler | undefined> {
  const { sessions = [SESSIONS.programming, SESSIONS.extended], reset, routines } = table;
  return {
    [Service.diagnosticSessionControl](body) {
      demandLength(body.length === 1);
      demand([SESSIONS.default, ...sessions].includes(body[0]!), 'subFunctionNotSupported');
      state.enter(body[0]!);
      return [...body, ...bigEndian(P2_MS, 2), ...bigEndian(P2_STAR_MS / 10, 2)];
    },
    [Service.testerPresent](body) {
      demandLength(body.length === 1);
      demand(body[0] === 0, 'subFunctionNotSupported');
      return body;
    },
    async [Service.ecuReset](body) {
      demandLength(body.length === 1);
      demand(reset ?? (body[0]! >= 1 && body[0]! <= 3), 'subFunctionNotSupported');
      await reset?.(body[0]!, state);
      state.enter(SESSIONS.default);
      return body;
    },
    [Service.routineControl]:
      routines &&
      (async (body) => {
        demandLength(body.length >= 3);
        const action = (Object.keys(ROUTINE_ACTIONS) as (keyof typeof ROUTINE_ACTIONS)[])[
          body[0]! - 1
        ];
        const routine = routines[readBigEndian(body.subarray(1, 3))];
        demand(action, 'subFunctionNotSupported');
        demand(routine, 'requestOutOfRange');
        return joined([...body.subarray(0, 3)], await routine(action, body.slice(3), state));
      }),
    ...(table.data && dataServices(table.data, state)),
    ...(table.security && securityService(table.security, state)),
    ...(table.troubleCodes && troubleServices(table.troubleCodes)),
    ...(table.download && downloadServices(table.download, state)),
  };
}

function dataServices(
  data: NonNullable<EcuTable['data']>,
  state: Session,
): Record<number, ServiceHandler> {
  const entryOf = (id: Uint8Array): Exclude<(typeof data)[number], DiagnosticData> => {
    const entry = data[readBigEndian(id)] ?? {};
    return typeof entry === 'string' || 'length' in entry ? { read: () => entry } : entry;
  };
  return {
    async [Service.readDataByIdentifier](body) {
      demandLength(body.length > 0 && body.length % 2 === 0);
      let response: Uint8Array = new Uint8Array();
      for (const id of groupsOf(body, 2)) {
        const { read } = entryOf(id);
        if (read) response = joined([...response, ...id], await read(state));
      }
      demand(response.length > 0, 'requestOutOfRange');
      return response;
    },
    async [Service.writeDataByIdentifier](body) {
      demandLength(body.length > 2);
      const { write } = entryOf(body.subarray(0, 2));
      demand(write, 'requestOutOfRange');
      await write(body.slice(2), state);
      return body.subarray(0, 2);
    },
  };
}

function securityService(
  levels: NonNullable<EcuTable['security']>,
  state: Session,
): Record<number, ServiceHandler> {
  return {
    async [Service.securityAccess](body) {
      demandLength(body.length > 0);
      const asksSeed = body[0]! % 2 === 1;
      const level = asksSeed ? body[0]! : body[0]! - 1;
      const entry = levels[level];
      demand(entry, 'subFunctionNotSupported');
      const { seed } = state;
      if (asksSeed) {
        const bytes = bytesOf(await entry.seed(state));
        state.seed = state.level === level ? undefined : { level, bytes };
        return joined([level], state.seed ? bytes : bytes.fill(0));
      }
      state.seed = undefined;
      demand(seed?.level === level, 'requestSequenceError');
      demand(
        sameValue(bytesOf(await entry.key(seed.bytes, state)), body.subarray(1)),
        'invalidKey',
      );
      state.level = level;
      return body.subarray(0, 1);
    },
  };
}

function troubleServices(codes: Map<string, number>): Record<number, ServiceHandler> {
  return {
    [Service.readDtcInformation](body) {
      const [report, mask = ALL_STATUS_BITS] = body;
      demandLength(body.length > 0);
      demand([0x01, 0x02, 0x0a].includes(report!), 'subFunctionNotSupported');
      demandLength(body.length === (report === 0x0a ? 1 : 2));
      const found = [...codes].filter(([, status]) => report === 0x0a || status & mask);
      // The count, in the format of ISO 14229-1.
      if (report === 0x01) return [report, ALL_STATUS_BITS, 0x01, ...bigEndian(found.length, 2)];
      return [
        report!,
        ALL_STATUS_BITS,
        ...found.flatMap(([code, status]) => [...parseTroubleCode(code), status]),
      ];
    },
    [Service.clearDiagnosticInformation](body) {
      demandLength(body.length === 3);
      const isAll = body.every((byte) => byte === 0xff);
      const named = [...codes.keys()].filter(
        (code) => isAll || sameValue(parseTroubleCode(code), [...body]),
      );
      demand(isAll || named.length > 0, 'requestOutOfRange');
      for (const code of named) codes.delete(code);
      return [];
    },
  };
}

function downloadServices(
  take: NonNullable<EcuTable['download']>,
  state: Session,
): Record<number, ServiceHandler> {
  return {
    [Service.requestDownload](body) {
      const [addressBytes, sizeBytes] = [body[1]! & 0xf, body[1]! >>> 4];
      demandLength(body.length === 2 + addressBytes + sizeBytes);
      demand(state.download === undefined, 'conditionsNotCorrect');
      const size = readBigEndian(body.subarray(2 + addressBytes));
      demand(addressBytes > 0 && sizeBytes > 0 && size <= LONGEST_DOWNLOAD, 'requestOutOfRange');
      state.download = {
        address: readBigEndian(body.subarray(2, 2 + addressBytes)),
        bytes: new Uint8Array(size),
        filled: 0,
        block: 0,
      };
      return [0x20, ...bigEndian(LONGEST_BLOCK, 2)];
    },
    [Service.transferData](body) {
      const { download } = state;
      demandLength(body.length > 1 && body.length < LONGEST_BLOCK);
      demand(download, 'requestSequenceError');
      // A block whose response was lost comes again.
      if (download.block > 0 && body[0] === (download.block & 0xff)) return body.subarray(0, 1);
      demand(body[0] === ((download.block + 1) & 0xff), 'wrongBlockSequenceCounter');
      demand(download.filled + body.length - 1 <= download.bytes.length, 'transferDataSuspended');
      download.bytes.set(body.subarray(1), download.filled);
      download.filled += body.length - 1;
      download.block++;
      return body.subarray(0, 1);
    },
    async [Service.requestTransferExit]() {
      const { download } = state;
      demand(download && download.filled === download.bytes.length, 'requestSequenceError');
      state.download = undefined;
      await take(download.address, download.bytes, state);
      return [];
    },
  };
}
