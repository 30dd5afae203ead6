import { type ByteReader, type ByteWriter, invalidArgument, quote } from '@canloom/codecs';
import { createFilter } from '../driver/filter.js';
import { Status } from '../terms/status.js';
import type { CallEvent } from '../events/events.js';
import { CALLS } from '../node/calls.js';
import { checkObject } from './header.js';

const STATUSES = Object.values(Status);
const Form = { Tx: 0, Json: 1 } as const;
const MAX_JSON_DEPTH = 8;

/** `tx` comes with every frame, so it has a compact form. The other calls are JSON. */
export function writeCall(out: ByteWriter, event: CallEvent): void {
  out.uint(STATUSES.indexOf(event.status));
  if (event.name === 'tx' && event.args !== null) {
    const { frame, highPriority, at } = event.args;
    out.byte(Form.Tx);
    out.flags(highPriority, at !== null);
    out.frame(frame);
    if (at === null) return;
    out.uint(at.low);
    out.uint(at.high);
  } else {
    const { name, args, result, reason } = event;
    out.byte(Form.Json);
    out.text(JSON.stringify({ name, args, result, reason }));
  }
}

export function readCall(source: ByteReader, seq: number, time: number, node: string): CallEvent {
  const status = source.oneOf(STATUSES);
  const type = 'call';
  if (source.byte() === Form.Tx) {
    const flags = source.byte();
    const frame = source.frame();
    const at = flags & 2 ? { low: source.uint(), high: source.uint() } : null;
    const args = { frame, highPriority: (flags & 1) !== 0, at };
    return { seq, time, type, node, name: 'tx', args, status, result: null, reason: null };
  }
  const { name, args, result, reason } = checkJsonCall(JSON.parse(source.text()));
  return { seq, time, type, node, name, args, status, result, reason } as CallEvent;
}

function checkJsonCall(json: unknown): Record<string, unknown> {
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
  return call;
}

function isShallow(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return depth > 0 && Object.values(value).every((member) => isShallow(member, depth - 1));
}
