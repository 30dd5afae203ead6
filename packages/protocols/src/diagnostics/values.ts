import { hex, invalidArgument, quote } from '@canloom/codecs';
import { copyBytes } from '@canloom/core';

/** Bytes, or text that stands for its UTF-8. */
export type DiagnosticData = ArrayLike<number> | string;

const SYSTEMS = 'PCBU';

export const bytesOf = (data: DiagnosticData): Uint8Array =>
  typeof data === 'string' ? new TextEncoder().encode(data) : copyBytes(data);

/** A message from its first bytes and the rest, which may be long. */
export function joined(head: readonly number[], rest: DiagnosticData = []): Uint8Array {
  const tail = bytesOf(rest);
  const message = new Uint8Array(head.length + tail.length);
  message.set(head);
  message.set(tail, head.length);
  return message;
}

/** As `P0301`, and with UDS's third byte as `P0301-1A`. */
export function formatTroubleCode([high, low, failure]: Readonly<Uint8Array>): string {
  const code = SYSTEMS[high! >>> 6]! + hex(((high! & 0x3f) << 8) | low!, 4);
  return failure === undefined ? code : `${code}-${hex(failure, 2)}`;
}

/** Gives three bytes. */
export function parseTroubleCode(code: string): number[] {
  const [, system, digits, failure = '0'] =
    /^([PCBU])([0-3][\dA-F]{3})(?:-([\dA-F]{2}))?$/.exec(code) ?? [];
  if (system === undefined)
    throw invalidArgument(`a trouble code is as P0301 or P0301-1A, not ${quote(code)}`);
  const number = (SYSTEMS.indexOf(system) << 14) | parseInt(digits!, 16);
  return [number >>> 8, number & 0xff, parseInt(failure, 16)];
}
