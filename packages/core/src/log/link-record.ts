import type { ByteReader, ByteWriter } from '@canloom/codecs';
import type { LinkEvent } from '../events/events.js';

const STATES = ['down', 'up'] as const;
const CLIENT_CHANGES = [undefined, 'joined', 'left', 'dropped'] as const;
/** As in `client1 (127.0.0.1:50412) left`. One that was turned away has an address, but no node. */
const CLIENT_DETAIL = /^(?:client\d+ \(\S+\)|\S+:\d+) (?:was )?(joined|left|dropped)\b/;

export function writeLink(out: ByteWriter, event: LinkEvent): void {
  out.text(event.bus);
  out.uint(STATES.indexOf(event.state));
  out.text(event.detail);
  out.uint(CLIENT_CHANGES.indexOf(event.client));
}

export function readLink(source: ByteReader, seq: number, time: number): LinkEvent {
  const [bus, state, detail] = [source.text(), source.oneOf(STATES), source.text()];
  // In a log of 0.1.0 the record ends here, and only the words tell a client from a transport.
  const client = source.done
    ? (CLIENT_DETAIL.exec(detail)?.[1] as LinkEvent['client'])
    : CLIENT_CHANGES[source.uint()];
  return { seq, time, type: 'link', node: null, bus, state, detail, ...(client && { client }) };
}
