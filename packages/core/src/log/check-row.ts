import { invalidArgument, quote } from '@canloom/codecs';
import { createFilter } from '../driver/filter.js';
import type { Field } from '../events/fields.js';
import { Records, type RecordType } from '../events/records.js';
import type { Row } from '../events/row.js';
import { CALLS } from '../node/calls.js';
import { checkObject } from './header.js';

const MAX_JSON_DEPTH = 8;

export function checkCode(code: number, { limit }: Field): void {
  if (code >= limit) throw invalidArgument(`code ${code} is out of range`);
}

/** Whether numbers that are in range can still make no event of this type. */
export function needsBuilding(type: RecordType): boolean {
  return type === Records.call || type === Records.error || type === Records.line;
}

/** Throws unless the row, which came from a log, makes a well-formed event. */
export function checkRow(row: Row): void {
  const type = row.record;
  type.numbers.forEach((field, place) => checkCode(row.number(place), field));
  if (type === Records.call) checkJsonCall(JSON.parse((row.payload as string[])[0]!));
  else if (needsBuilding(type)) row.toEvent();
}

function checkJsonCall(json: unknown): void {
  const call = checkObject(json);
  const { name, args, result, reason } = call;
  if (typeof name !== 'string' || !Object.hasOwn(CALLS, name)) {
    throw invalidArgument(`no call is named ${quote(name)}`);
  }
  const wellFormed =
    typeof args === 'object' &&
    typeof result === 'object' &&
    (reason === null || typeof reason === 'string') &&
    (name !== 'tx' || args === null) &&
    isShallow(call, MAX_JSON_DEPTH);
  if (!wellFormed) throw invalidArgument(`a call to ${name} is malformed`);
  if (name === 'rxSubscribe' && args !== null) createFilter(checkObject(args).filter);
}

function isShallow(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return depth > 0 && Object.values(value).every((member) => isShallow(member, depth - 1));
}
