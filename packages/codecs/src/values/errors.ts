import { isError } from './realms.js';
import { shareClass } from './share-class.js';

/** What went wrong, for programs; the message says it for people. */
export type ErrorCode =
  | 'invalid-argument'
  | 'invalid-config'
  | 'invalid-dbc'
  | 'invalid-log'
  | 'damaged-log'
  | 'file'
  | 'transport'
  | 'unsupported'
  | 'send-failed'
  | 'exchange-failed'
  | 'app-failed'
  | 'closed';

/** Every error that Canloom raises on purpose. Its message names the cause and the place. */
export class CanloomError extends Error {
  static {
    shareClass(this, 'CanloomError');
  }

  override name = 'CanloomError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function invalidArgument(message: string): CanloomError {
  return new CanloomError('invalid-argument', message);
}

export function messageOf(error: unknown): string {
  return isError(error) ? error.message : String(error);
}
