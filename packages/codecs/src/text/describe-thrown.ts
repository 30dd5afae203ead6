import { CanloomError, messageOf } from '../values/errors.js';
import { isError } from '../values/realms.js';
import { printable } from './printable.js';

/** One line for anything that users' code throws: the message and, for a bug, where it happened. */
export function describeThrown(error: unknown): string {
  const message = printable(messageOf(error));
  if (!isError(error) || error instanceof CanloomError) return message;
  const [place] = placesIn(error);
  return place === undefined ? message : `${message} (${place})`;
}

/** The file and line of each frame of its stack, but for Node's own. */
export function placesIn({ stack = '' }: Error): string[] {
  const frames = stack.matchAll(/^\s+at (?:.* \()?(?:file:\/\/)?((?!node:)[^()\n]+:\d+):\d+\)?$/gm);
  return [...frames].map(([, place]) => printable(place!));
}
