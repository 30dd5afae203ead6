import { CanloomError, messageOf } from '../values/errors.js';
import { isError } from '../values/realms.js';
import { printable } from './printable.js';

/** One line for anything that users' code throws: the message and, for a bug, where it happened. */
export function describeThrown(error: unknown): string {
  const message = printable(messageOf(error));
  if (!isError(error) || error instanceof CanloomError) return message;
  const place = /^\s+at (?:.* \()?(?:file:\/\/)?((?!node:)[^()]+:\d+):\d+\)?$/m.exec(
    error.stack ?? '',
  )?.[1];
  return place === undefined ? message : `${message} (${printable(place)})`;
}
