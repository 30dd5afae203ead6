import { demand, type ServiceHandler } from './ecu-services.js';
import type { EcuTable } from './ecu-table.js';
import { VIN_PID } from './obd-client.js';
import { encodeObdValue, obdNameOf, type ObdValueName, scalingOf } from './obd-values.js';
import { Service } from './services.js';
import { joined, parseTroubleCode } from './values.js';

const Status = { Pending: 0x04, Confirmed: 0x08 };

/** The answer to a PID that is a multiple of 32: which of the next 32 there are. The last bit says that more follow. */
function supportedAfter(base: number, pids: readonly number[]): number[] {
  const bytes = [0, 0, 0, 0];
  for (const pid of pids.filter((each) => each > base)) {
    const bit = Math.min(pid - base, 32) - 1;
    bytes[bit >>> 3]! |= 0x80 >>> (bit & 7);
  }
  return bytes;
}

/** The OBD-II modes that follow from a table. */
export function obdServices({
  obd,
  troubleCodes = new Map(),
}: EcuTable): Record<number, ServiceHandler> {
  if (obd === undefined) return {};
  const { vin, values = {} } = obd;
  const pids = Object.keys(values).map((name) => scalingOf(name)[0]);
  // A fixed value that does not fit is refused now, and not when a tester first asks.
  for (const [name, value] of Object.entries(values))
    if (typeof value === 'number') encodeObdValue(name as ObdValueName, value);
  const current = (pid: number): number[] => {
    if (pid % 32 === 0)
      return pid === 0 || pids.some((each) => each > pid)
        ? [pid, ...supportedAfter(pid, pids)]
        : [];
    const name = obdNameOf(pid);
    const value = name && values[name];
    return value === undefined
      ? []
      : [pid, ...encodeObdValue(name!, typeof value === 'function' ? value() : value)];
  };
  const codesWith = (bit: number) => (): number[] => {
    const codes = [...troubleCodes].filter(([, status]) => status & bit).slice(0, 0xff);
    return [codes.length, ...codes.flatMap(([code]) => parseTroubleCode(code).slice(0, 2))];
  };
  return {
    [Service.currentData](body) {
      const response = [...body].flatMap(current);
      demand(response.length > 0, 'requestOutOfRange');
      return response;
    },
    [Service.storedTroubleCodes]: codesWith(Status.Confirmed),
    [Service.pendingTroubleCodes]: codesWith(Status.Pending),
    [Service.permanentTroubleCodes]: codesWith(0),
    [Service.clearTroubleCodes]() {
      troubleCodes.clear();
      return [];
    },
    [Service.vehicleInformation]([pid]) {
      demand(vin !== undefined && (pid === 0 || pid === VIN_PID), 'requestOutOfRange');
      return pid === 0 ? [pid, ...supportedAfter(pid, [VIN_PID])] : joined([pid, 1], vin);
    },
  };
}
