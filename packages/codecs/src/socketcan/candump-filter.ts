import { invalidArgument } from '../values/errors.js';
import type { Frame } from '../frame/frame.js';
import { ERROR_FLAG, EXTENDED_FLAG, kernelId } from './kernel-frame.js';
import { quote } from '../text/printable.js';

export type FrameTest = (frame: Frame) => boolean;

/**
 * candump's filters: `id:mask` takes what matches and `id~mask` what does not, in hex, with the
 * kernel's flags in the top bits. A frame must pass any of them, or with a `j` all.
 */
export function parseCandumpFilters(filters: readonly string[]): FrameTest {
  const isJoin = (text: string): boolean => text.toLowerCase() === 'j';
  const tests = filters.filter((text) => !isJoin(text)).map(parseFilter);
  if (tests.length === 0 || filters.some(isJoin))
    return (frame) => tests.every((test) => test(frame));
  return (frame) => tests.some((test) => test(frame));
}

function parseFilter(text: string): FrameTest {
  const match = /^([\da-f]{1,8})([:~])([\da-f]{1,8})$/i.exec(text);
  if (!match)
    throw invalidArgument(
      `${quote(text)} is not a filter: write id:mask or id~mask in hex, as in 123:7FF`,
    );
  const id = parseInt(match[1]!, 16) | (match[1]!.length === 8 ? EXTENDED_FLAG : 0);
  const mask = parseInt(match[3]!, 16) & ~ERROR_FLAG;
  const wanted = match[2] === ':';
  return (frame) => (((kernelId(frame) ^ id) & mask) === 0) === wanted;
}
