import {
  CanloomError,
  hex,
  invalidArgument,
  isIntegerUpTo,
  quote,
  shareClass,
} from '@canloom/codecs';

/** The negative response codes of ISO 14229-1. */
export const Refusal = {
  generalReject: 0x10,
  serviceNotSupported: 0x11,
  subFunctionNotSupported: 0x12,
  incorrectMessageLengthOrInvalidFormat: 0x13,
  responseTooLong: 0x14,
  busyRepeatRequest: 0x21,
  conditionsNotCorrect: 0x22,
  requestSequenceError: 0x24,
  noResponseFromSubnetComponent: 0x25,
  failurePreventsExecutionOfRequestedAction: 0x26,
  requestOutOfRange: 0x31,
  securityAccessDenied: 0x33,
  authenticationRequired: 0x34,
  invalidKey: 0x35,
  exceededNumberOfAttempts: 0x36,
  requiredTimeDelayNotExpired: 0x37,
  uploadDownloadNotAccepted: 0x70,
  transferDataSuspended: 0x71,
  generalProgrammingFailure: 0x72,
  wrongBlockSequenceCounter: 0x73,
  responsePending: 0x78,
  subFunctionNotSupportedInActiveSession: 0x7e,
  serviceNotSupportedInActiveSession: 0x7f,
  rpmTooHigh: 0x81,
  rpmTooLow: 0x82,
  engineIsRunning: 0x83,
  engineIsNotRunning: 0x84,
  engineRunTimeTooLow: 0x85,
  temperatureTooHigh: 0x86,
  temperatureTooLow: 0x87,
  vehicleSpeedTooHigh: 0x88,
  vehicleSpeedTooLow: 0x89,
  throttlePedalTooHigh: 0x8a,
  throttlePedalTooLow: 0x8b,
  transmissionRangeNotInNeutral: 0x8c,
  transmissionRangeNotInGear: 0x8d,
  brakeSwitchesNotClosed: 0x8f,
  shifterLeverNotInPark: 0x90,
  torqueConverterClutchLocked: 0x91,
  voltageTooHigh: 0x92,
  voltageTooLow: 0x93,
  resourceTemporarilyNotAvailable: 0x94,
} as const;

export type RefusalName = keyof typeof Refusal;

const NAMES = new Map<number, string>(Object.entries(Refusal).map(([name, code]) => [code, name]));

export const refusalName = (code: number): RefusalName | 'unknown' =>
  (NAMES.get(code) as RefusalName | undefined) ?? 'unknown';

/** A negative response. A client rejects with it, and a simulated ECU's handler throws it to give one. */
export class UdsError extends CanloomError {
  static {
    shareClass(this, 'UdsError');
  }

  override name = 'UdsError';
  readonly reason: RefusalName | 'unknown';
  /** The negative response code. */
  readonly nrc: number;

  /** `place` begins the message. */
  constructor(refusal: RefusalName | number, place = 'refused') {
    const nrc =
      typeof refusal === 'string' && Object.hasOwn(Refusal, refusal) ? Refusal[refusal] : refusal;
    if (!isIntegerUpTo(nrc, 0xff))
      throw invalidArgument(`${quote(refusal)} is no negative response code, nor the name of one`);
    super('exchange-failed', `${place}: ${refusalName(nrc)} (0x${hex(nrc, 2)})`);
    this.reason = refusalName(nrc);
    this.nrc = nrc;
  }
}
