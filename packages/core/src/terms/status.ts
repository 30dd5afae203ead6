/** What a driver call returns, in the order of the vendor's header. */
export const Status = {
  Ok: 'Ok',
  Error: 'Error',
  Parameter: 'Parameter',
  Busy: 'Busy',
  Timeout: 'Timeout',
  Unsupported: 'Unsupported',
  NotInitialized: 'NotInitialized',
  NotRunning: 'NotRunning',
  NoResource: 'NoResource',
  TxFailed: 'TxFailed',
  RxFailed: 'RxFailed',
  DmaFailed: 'DmaFailed',
  BusOff: 'BusOff',
  Ecc: 'Ecc',
} as const;
/** What a driver call returns. */
export type Status = keyof typeof Status;

/** How a frame that `tx` accepted stands, in the order of the vendor's header. */
export const TransferStatus = {
  InProgress: 'InProgress',
  Timeout: 'Timeout',
  Error: 'Error',
  Done: 'Done',
  Aborted: 'Aborted',
} as const;
/** How a frame that `tx` accepted stands. */
export type TransferStatus = keyof typeof TransferStatus;
export type FinalTransferStatus = Exclude<TransferStatus, 'InProgress'>;
