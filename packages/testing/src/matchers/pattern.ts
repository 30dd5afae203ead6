import { bytesToHex, checkFrameKeys, hex, isBytes, isMessageId, quote } from '@canloom/codecs';
import { sameValue } from '@canloom/core';
import {
  createFrame,
  type Dbc,
  type DbcMessage,
  formatFrame,
  type Frame,
  type FrameInit,
  parseFrame,
} from 'canloom';
import type { CompiledPattern, FrameTest } from './compiled-pattern.js';
import { compileMessage, describeSignals, type MessagePattern } from './message-pattern.js';

/** An id or a DBC message, a message with signal values, a whole frame as text, the fields that must be equal, or a test of your own. */
export type FramePattern =
  | number
  | string
  | MessagePattern
  | Partial<FrameInit>
  | (Omit<FrameInit, 'id'> & { readonly id: DbcMessage })
  | ((frame: Frame) => boolean);

/** `dbc` is that of the node which is looked at. */
export function compilePattern(pattern: FramePattern, dbc: Dbc | undefined): CompiledPattern {
  if (isMessagePattern(pattern)) return compileMessage(pattern, dbc);
  return { ...compileFrame(pattern), signalsOf: (frame) => dbc && describeSignals(dbc, frame) };
}

function isMessagePattern(pattern: unknown): pattern is MessagePattern {
  if (typeof pattern !== 'object' || pattern === null || isMessageId(pattern)) return false;
  return 'message' in pattern || 'signals' in pattern;
}

function compileFrame(pattern: Exclude<FramePattern, MessagePattern>): FrameTest {
  if (typeof pattern === 'function')
    return { text: pattern.name || 'a matching frame', matches: pattern };
  if (typeof pattern === 'string') {
    const whole = parseFrame(pattern);
    // ESI tells of the sender's bus state, and is no part of the message.
    const matches = (frame: Frame): boolean =>
      sameValue({ ...frame, esi: frame.esi && whole.esi }, whole);
    return { text: formatFrame(whole), id: whole.id, matches };
  }
  const given = typeof pattern === 'number' || isMessageId(pattern) ? { id: pattern } : pattern;
  if (typeof given !== 'object' || (given as unknown) === null) {
    throw new TypeError(
      `a frame to look for is an id, text, an object or a function, not ${quote(given)}`,
    );
  }
  const { id } = given;
  const fields = (
    isMessageId(id) ? { ...given, id: id.id, extended: id.extended } : given
  ) as Partial<FrameInit>;
  checkFrameKeys(fields);
  const wanted = Object.entries<unknown>(fields).map(
    ([key, value]) => [key, checkField(key, value)] as const,
  );
  return {
    text:
      wanted.map(([key, value]) => `${key} ${describeField(key, value)}`).join(', ') || 'any frame',
    id: fields.id,
    matches: (frame) => wanted.every(([key, value]) => sameValue(frame[key as keyof Frame], value)),
  };
}

/** A value that no frame can have would make every `.not` pass. */
function checkField(key: string, value: unknown): unknown {
  if (key === 'data')
    return createFrame({ id: 0, fd: true, data: (value ?? null) as number[] }).data.slice(
      0,
      (value as number[]).length,
    );
  const kind = key === 'id' || key === 'dlc' ? 'number' : 'boolean';
  if (typeof value === kind) return value;
  throw new TypeError(`the ${key} to look for is a ${kind}, not ${quote(value)}`);
}

function describeField(key: string, value: unknown): string {
  if (isBytes(value)) return bytesToHex(value) || 'none';
  return key === 'id' && typeof value === 'number' ? `0x${hex(value, 3)}` : String(value);
}
