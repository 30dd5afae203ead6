import { bytesToHex, hex, invalidArgument, quote } from '@canloom/codecs';
import {
  checkController,
  type Controller,
  ExchangeError,
  type ChannelOptions,
} from '@canloom/core';
import { groupsOf } from '../bytes.js';
import { decodeObdValue, obdNameOf, type ObdValueName, scalingOf } from './obd-values.js';
import { Service } from './services.js';
import { Tester, type TesterTiming } from './tester.js';
import { bytesOf, formatTroubleCode } from './values.js';

export const VIN_PID = 0x02;
export const CODE_SERVICES = {
  stored: Service.storedTroubleCodes,
  pending: Service.pendingTroubleCodes,
  permanent: Service.permanentTroubleCodes,
} as const;
const VIN_LENGTH = 17;

/** By default it asks on 0x7DF. For a vehicle with 29-bit ids, `txId` is 0x18DB33F1. */
export interface ObdOptions extends Partial<ChannelOptions>, TesterTiming {}

/** What one ECU said. `id` is the one that it answers on. */
type FromEcu<Result> = (Result & { readonly id: number })[];

const tooShort = (id: number, data: Uint8Array, what: string): ExchangeError =>
  new ExchangeError(
    'malformed',
    `${hex(id, 3)} answered ${bytesToHex(data)}, which is too short for ${what}`,
  );

/** Asks all of a vehicle's ECUs at once, and gives the answers in the order of their ids. Rejects if none answers, or all refuse. */
export class ObdClient {
  readonly #tester: Tester;

  /** @internal */
  constructor(controller: Controller, options: ObdOptions) {
    this.#tester = new Tester(controller, { txId: 0x7df, functional: true, ...options });
  }

  /** Any request of up to one frame, UDS's too. Gives the whole positive responses. */
  async request(data: ArrayLike<number>): Promise<FromEcu<{ readonly data: Uint8Array }>> {
    const all = await this.#tester.ask(bytesOf(data), true);
    const positive = all.filter(({ refusal }) => refusal === undefined);
    if (positive.length === 0 && all[0]?.refusal) throw all[0].refusal;
    return positive
      .map((answer) => ({ id: answer.id!, data: answer.data }))
      .sort((a, b) => a.id - b.id);
  }

  /** From the ECU with the lowest id. */
  async readVin(): Promise<string> {
    const [first] = await this.request([Service.vehicleInformation, VIN_PID]);
    return String.fromCharCode(...first!.data.subarray(3).slice(-VIN_LENGTH)).replaceAll('\0', '');
  }

  async read(
    name: ObdValueName,
  ): Promise<FromEcu<{ readonly value: number; readonly unit: string }>> {
    return (await this.request([Service.currentData, scalingOf(name)[0]])).map(({ id, data }) => {
      const reading = decodeObdValue(name, data.subarray(2));
      if (reading) return { id, ...reading };
      throw tooShort(id, data, name);
    });
  }

  /** The values that `read` knows, and that some ECU has. */
  async supported(): Promise<ObdValueName[]> {
    const pids = new Set([0]);
    for (let base = 0; base < 0x100 && pids.has(base); base += 0x20) {
      for (const { data } of await this.request([Service.currentData, base]))
        for (let bit = 0; bit < 32; bit++)
          if (data[2 + (bit >>> 3)]! & (0x80 >>> (bit & 7))) pids.add(base + bit + 1);
    }
    return [...pids].sort((a, b) => a - b).flatMap((pid) => obdNameOf(pid) ?? []);
  }

  async readTroubleCodes(
    kind: keyof typeof CODE_SERVICES = 'stored',
  ): Promise<FromEcu<{ readonly code: string }>> {
    if (!Object.hasOwn(CODE_SERVICES, kind))
      throw invalidArgument(`trouble codes are stored, pending or permanent, not ${quote(kind)}`);
    return (await this.request([CODE_SERVICES[kind]])).flatMap(({ id, data }) => {
      const end = 2 + 2 * (data[1] ?? 0);
      if (data.length < end) throw tooShort(id, data, 'its trouble codes');
      return groupsOf(data.subarray(2, end), 2).map((code) => ({
        id,
        code: formatTroubleCode(code),
      }));
    });
  }

  async clearTroubleCodes(): Promise<void> {
    await this.request([Service.clearTroubleCodes]);
  }

  /** Fails what is in progress. Closing the network does this too. */
  close(): void {
    this.#tester.channel.close();
  }
}

/** Opens a scan tool's side of OBD-II. */
export function openObd(controller: Controller, options: ObdOptions = {}): ObdClient {
  checkController("openObd's first argument", controller);
  return new ObdClient(controller, options);
}
