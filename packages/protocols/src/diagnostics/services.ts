import { hex } from '@canloom/codecs';

/** Of OBD-II (ISO 15031-5), of UDS (ISO 14229-1), and those of KWP2000 that UDS left out. */
export const Service = {
  currentData: 0x01,
  freezeFrameData: 0x02,
  storedTroubleCodes: 0x03,
  clearTroubleCodes: 0x04,
  oxygenSensorResults: 0x05,
  monitoringResults: 0x06,
  pendingTroubleCodes: 0x07,
  controlOnBoardSystem: 0x08,
  vehicleInformation: 0x09,
  permanentTroubleCodes: 0x0a,
  diagnosticSessionControl: 0x10,
  ecuReset: 0x11,
  clearDiagnosticInformation: 0x14,
  readDtcInformation: 0x19,
  readDataByIdentifier: 0x22,
  readMemoryByAddress: 0x23,
  readScalingDataByIdentifier: 0x24,
  securityAccess: 0x27,
  communicationControl: 0x28,
  authentication: 0x29,
  readDataByPeriodicIdentifier: 0x2a,
  dynamicallyDefineDataIdentifier: 0x2c,
  writeDataByIdentifier: 0x2e,
  inputOutputControlByIdentifier: 0x2f,
  routineControl: 0x31,
  requestDownload: 0x34,
  requestUpload: 0x35,
  transferData: 0x36,
  requestTransferExit: 0x37,
  requestFileTransfer: 0x38,
  writeMemoryByAddress: 0x3d,
  testerPresent: 0x3e,
  accessTimingParameter: 0x83,
  securedDataTransmission: 0x84,
  controlDtcSetting: 0x85,
  responseOnEvent: 0x86,
  linkControl: 0x87,
  readFreezeFrameData: 0x12,
  readDiagnosticTroubleCodes: 0x13,
  readStatusOfDtc: 0x17,
  readDtcByStatus: 0x18,
  readEcuIdentification: 0x1a,
  stopDiagnosticSession: 0x20,
  readDataByLocalIdentifier: 0x21,
  inputOutputControlByLocalIdentifier: 0x30,
  stopRoutineByLocalIdentifier: 0x32,
  requestRoutineResultsByLocalIdentifier: 0x33,
  writeDataByLocalIdentifier: 0x3b,
  startCommunication: 0x81,
  stopCommunication: 0x82,
} as const;

/** A response has its request's number plus this. */
export const RESPONSE_BIT = 0x40;
export const NEGATIVE_RESPONSE = 0x7f;
/** In a sub-function: only a refusal is to be answered. */
export const SUPPRESS_BIT = 0x80;

const NAMES = new Map<number, string>(
  Object.entries(Service).map(([name, number]) => [number, name]),
);
const WITH_SUB_FUNCTION: readonly number[] = [
  0x10, 0x11, 0x19, 0x27, 0x28, 0x29, 0x2c, 0x31, 0x3e, 0x83, 0x85, 0x86, 0x87,
];
/** How many of a request's bytes after the first come back in its response, where that is not just a sub-function. */
const ECHOED: Readonly<Record<number, number>> = {
  0x01: 1,
  0x09: 1,
  0x22: 2,
  0x2e: 2,
  0x2f: 2,
  0x31: 3,
  0x36: 1,
};

export const isKnownService = (service: number): boolean => NAMES.has(service);
export const serviceName = (service: number): string =>
  NAMES.get(service) ?? `service 0x${hex(service, 2)}`;
export const hasSubFunction = (service: number): boolean => WITH_SUB_FUNCTION.includes(service);

export const isSuppressed = ([service, sub = 0]: Readonly<Uint8Array>): boolean =>
  hasSubFunction(service!) && sub >= SUPPRESS_BIT;

/** By its service and by what it repeats, which tells it from a late answer to an earlier request. */
export function answers(response: Readonly<Uint8Array>, request: Readonly<Uint8Array>): boolean {
  const service = request[0]!;
  if (response[0] === NEGATIVE_RESPONSE) return response[1] === service && response.length >= 3;
  const echoed = ECHOED[service] ?? Number(hasSubFunction(service));
  // Of several things that are asked for at once, the first may be left out.
  const asksSeveral =
    service <= Service.readDataByIdentifier && service in ECHOED && request.length > 1 + echoed;
  const mask = (place: number): number =>
    place === 0 && hasSubFunction(service) ? ~SUPPRESS_BIT : 0xff;
  return (
    response[0] === service + RESPONSE_BIT &&
    (asksSeveral ||
      request
        .subarray(1, 1 + echoed)
        .every((byte, place) => (byte & mask(place)) === response[place + 1]))
  );
}
