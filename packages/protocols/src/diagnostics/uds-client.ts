import { bytesToHex, type Duration, invalidArgument, quote } from '@canloom/codecs';
import {
  checkController,
  checkInteger,
  checkOptionNames,
  checkSpan,
  type Controller,
  ExchangeError,
  type ChannelOptions,
} from '@canloom/core';
import { interval, type Observable, type Subscription } from 'rxjs';
import { bigEndian, groupsOf, readBigEndian } from '../bytes.js';
import { Service, SUPPRESS_BIT } from './services.js';
import { Tester, type TesterTiming } from './tester.js';
import { bytesOf, type DiagnosticData, formatTroubleCode, joined } from './values.js';

export const SESSIONS = { default: 1, programming: 2, extended: 3, safety: 4 } as const;
export const RESETS = { hard: 1, keyOffOn: 2, soft: 3 } as const;
export const ROUTINE_ACTIONS = { start: 1, stop: 2, results: 3 } as const;
const BY_STATUS_MASK = 0x02;
/** Four bytes each for the size and the address. */
const ADDRESS_FORMAT = 0x44;

/** The ids and pace of ISO-TP, and how long to wait. Frames are filled with 0xAA unless `padding` says otherwise. */
export interface UdsOptions extends ChannelOptions, TesterTiming {}

/** A trouble code as in `P0301-1A`, with its status bits. */
export interface TroubleCode {
  readonly code: string;
  readonly status: number;
}

interface Suppressible {
  /** Asks for no positive response. The call then takes P2, in which a refusal may still come. */
  readonly suppress?: boolean;
}

function subFunction(
  name: string,
  names: Readonly<Record<string, number>>,
  given: string | number,
  options: Suppressible = {},
): number {
  checkOptionNames(name, options, ['suppress']);
  if (typeof given === 'string' && !Object.hasOwn(names, given))
    throw invalidArgument(
      `${name} takes ${Object.keys(names).join(', ')} or a number, not ${quote(given)}`,
    );
  return (
    checkInteger(`the argument of ${name}`, names[given] ?? given, SUPPRESS_BIT - 1) |
    (options.suppress ? SUPPRESS_BIT : 0)
  );
}

const identifier = (id: number): number[] =>
  bigEndian(checkInteger('an identifier', id, 0xffff), 2);

/**
 * A tester's side of UDS, for one ECU. Calls take turns. They reject with a `UdsError` for a negative
 * response, and with an `ExchangeError` if none comes.
 */
export class UdsClient {
  /** What went wrong in ISO-TP, also between calls. */
  readonly errors$: Observable<ExchangeError>;
  readonly #tester: Tester;
  readonly #controller: Controller;

  /** @internal */
  constructor(controller: Controller, options: UdsOptions) {
    this.#controller = controller;
    this.#tester = new Tester(controller, options);
    this.errors$ = this.#tester.channel.errors$;
  }

  /** Any request, from its service's number on. Gives the whole response, which is empty if it was suppressed. */
  async request(data: ArrayLike<number>): Promise<Uint8Array> {
    const [answer] = await this.#tester.ask(bytesOf(data));
    if (answer?.refusal) throw answer.refusal;
    return answer?.data ?? new Uint8Array();
  }

  /** Also takes over the time limits that the ECU names. */
  async startSession(
    session: keyof typeof SESSIONS | number,
    options?: Suppressible,
  ): Promise<void> {
    const response = await this.request([
      Service.diagnosticSessionControl,
      subFunction('startSession', SESSIONS, session, options),
    ]);
    if (response.length >= 6)
      this.#tester.adoptTiming(
        readBigEndian(response.subarray(2, 4)) * 1e6,
        readBigEndian(response.subarray(4, 6)) * 10e6,
      );
  }

  async testerPresent(options?: Suppressible): Promise<void> {
    await this.request([Service.testerPresent, subFunction('testerPresent', {}, 0, options)]);
  }

  /** Keeps a session open, with a suppressed tester present at this period, until it is unsubscribed. */
  keepAlive(every: Duration = '2s'): Subscription {
    const { channel } = this.#tester;
    const ticks = interval(checkSpan('every', every) / 1e6, this.#controller.clock).subscribe(
      () => {
        if (!this.#tester.isAsking) void channel.send([Service.testerPresent, SUPPRESS_BIT]);
      },
    );
    ticks.add(channel.received$.subscribe({ complete: () => ticks.unsubscribe() }));
    return ticks;
  }

  async reset(kind: keyof typeof RESETS | number = 'hard', options?: Suppressible): Promise<void> {
    await this.request([Service.ecuReset, subFunction('reset', RESETS, kind, options)]);
  }

  /** Security access. `level` is the odd number that asks for the seed. A seed of zeros means that it is unlocked already. */
  async unlock(
    level: number,
    keyOf: (seed: Uint8Array) => ArrayLike<number> | Promise<ArrayLike<number>>,
  ): Promise<void> {
    if (checkInteger('level', level, 0x7d) % 2 === 0)
      throw invalidArgument(`level is odd, as the request for its seed is, not ${level}`);
    if (typeof keyOf !== 'function')
      throw invalidArgument(`unlock's second argument is a function, not ${quote(keyOf)}`);
    const seed = (await this.request([Service.securityAccess, level])).slice(2);
    if (seed.some((byte) => byte !== 0))
      await this.request(joined([Service.securityAccess, level + 1], await keyOf(seed)));
  }

  async readData(id: number): Promise<Uint8Array> {
    return (await this.request([Service.readDataByIdentifier, ...identifier(id)])).slice(3);
  }

  async writeData(id: number, data: DiagnosticData): Promise<void> {
    await this.request(joined([Service.writeDataByIdentifier, ...identifier(id)], data));
  }

  /** Those whose status has a bit of the mask. */
  async readTroubleCodes(statusMask = 0xff): Promise<TroubleCode[]> {
    const response = await this.request([Service.readDtcInformation, BY_STATUS_MASK, statusMask]);
    if (response.length % 4 !== 3) throw this.#malformed(response);
    return groupsOf(response.subarray(3), 4).map((record) => ({
      code: formatTroubleCode(record),
      status: record[3]!,
    }));
  }

  async clearTroubleCodes(group = 0xff_ffff): Promise<void> {
    await this.request([
      Service.clearDiagnosticInformation,
      ...bigEndian(checkInteger('group', group, 0xff_ffff), 3),
    ]);
  }

  /** Gives what the response has after the routine's id. */
  async routine(
    action: keyof typeof ROUTINE_ACTIONS,
    id: number,
    data?: DiagnosticData,
  ): Promise<Uint8Array> {
    const head = [
      Service.routineControl,
      subFunction('routine', ROUTINE_ACTIONS, action),
      ...identifier(id),
    ];
    return (await this.request(joined(head, data))).slice(4);
  }

  /** Requests the download, transfers it in the ECU's blocks, and ends it. `format` names compression and encryption. */
  async download(
    address: number,
    data: ArrayLike<number>,
    options: { readonly format?: number; readonly onProgress?: (sentBytes: number) => void } = {},
  ): Promise<void> {
    checkOptionNames('download', options, ['format', 'onProgress']);
    const bytes = bytesOf(data);
    const place = [
      ...bigEndian(checkInteger('address', address, 2 ** 32 - 1), 4),
      ...bigEndian(bytes.length, 4),
    ];
    const granted = await this.request([
      Service.requestDownload,
      options.format ?? 0,
      ADDRESS_FORMAT,
      ...place,
    ]);
    // The ECU's limit includes the service's number and the counter.
    const end = 2 + (granted[1]! >>> 4);
    const blockBytes = readBigEndian(granted.subarray(2, end)) - 2;
    if (granted.length < end || blockBytes < 1) throw this.#malformed(granted);
    for (let [sent, block] = [0, 1]; sent < bytes.length; block++) {
      await this.request(
        joined([Service.transferData, block & 0xff], bytes.subarray(sent, (sent += blockBytes))),
      );
      options.onProgress?.(Math.min(sent, bytes.length));
    }
    await this.request([Service.requestTransferExit]);
  }

  /** Fails what is in progress. Closing the network does this too. */
  close(): void {
    this.#tester.channel.close();
  }

  #malformed(response: Uint8Array): ExchangeError {
    return new ExchangeError(
      'malformed',
      `${this.#controller.name}: the response ${bytesToHex(response.subarray(0, 16))} is not as its service defines`,
    );
  }
}

/** Opens a UDS client for the ECU that listens on `txId` and answers on `rxId`. */
export function openUds(controller: Controller, options: UdsOptions): UdsClient {
  checkController("openUds's first argument", controller);
  return new UdsClient(controller, options);
}
