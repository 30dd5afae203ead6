import { ByteReader, type ByteWriter, type Frame, invalidArgument } from '@canloom/codecs';
import { type CanEvent, EVENT_TYPES, type EventOfType, type EventType } from '../events/events.js';
import type { Field } from '../events/fields.js';
import {
  CLIENT_CHANGES,
  isOfNoNode,
  mayLackNode,
  RECORD_TYPES,
  Records,
  type RecordType,
  recordTypeOf,
  storedFields,
} from '../events/records.js';
import { Row } from '../events/row.js';
import { Tape } from '../events/tape.js';
import type { NodeSetup } from '../node/device.js';
import { checkRow } from './check-row.js';
import { MAX_BLOCK_EVENTS } from './columns/layout.js';

/** Both forms of a call are of one kind here, and a byte after the status tells them apart. */
const CallForm = { Tx: 0, Json: 1 } as const;
const SCHEDULED = 2;
/** As in `client1 (127.0.0.1:50412) left`. One that was turned away has an address, but no node. */
const CLIENT_DETAIL = /^(?:client\d+ \(\S+\)|\S+:\d+) (?:was )?(joined|left|dropped)\b/;

/** How format 1 stores the fields of one type of event. */
export interface RecordLayout<Event extends CanEvent = CanEvent> {
  readonly kind: number;
  /** Set if such an event may be of no node. */
  readonly readWithoutNode?: (source: ByteReader, seq: number, time: number) => Event;
  write(out: ByteWriter, event: Event): void;
  read(source: ByteReader, seq: number, time: number, setup: NodeSetup): Event;
}

/** What a block of records holds. `toNs` and `count` include records of unknown kinds. */
interface RecordsRead {
  readonly count: number;
  readonly toNs: number;
}

/** Reads the records that follow the head of a block, in place of what the tape holds. */
export function readRecords(
  source: ByteReader,
  firstSeq: number,
  fromNs: number,
  tape: Tape,
): RecordsRead {
  let [count, timeNs] = [0, fromNs];
  for (tape.size = 0; !source.done; count++) {
    if (tape.size === MAX_BLOCK_EVENTS)
      throw invalidArgument(`it holds over ${MAX_BLOCK_EVENTS} events`);
    const type = RECORD_TYPES[source.byte()];
    source.beginSized();
    timeNs += source.uint();
    if (type !== undefined && type !== Records.tx) {
      const node = source.uint();
      if (node > tape.nodes.length || (node === 0 && !mayLackNode(type)))
        throw invalidArgument(`event ${firstSeq + count} is of no known node`);
      readRecord(
        source,
        type,
        tape.next().place(firstSeq + count, timeNs, isOfNoNode(type) ? 0 : node),
      );
    }
    source.endSized();
  }
  if (!Number.isSafeInteger(timeNs + firstSeq + count))
    throw invalidArgument('its times are out of range');
  return { count, toNs: timeNs };
}

/** A `tx` that is not scheduled has no words of time. */
const isLeftOut = (type: RecordType, stored: readonly unknown[], index: number): boolean =>
  type === Records.tx && index > 2 && ((stored[1] as number) & SCHEDULED) === 0;

function readRecord(source: ByteReader, given: RecordType, row: Row): Row {
  const stored: unknown[] = given === Records.call ? [source.uint()] : [];
  const type = given === Records.call && source.byte() === CallForm.Tx ? Records.tx : given;
  for (let index = stored.length; index < type.fields.length; index++) {
    if (isLeftOut(type, stored, index)) stored.push(0);
    else if (type === Records.link && index === 3 && source.done)
      stored.push(clientIn(stored[2] as string));
    else stored.push(readField(source, type.fields[index]!));
  }
  checkRow(row.setFields(type, stored));
  return row;
}

function readField(source: ByteReader, { holds }: Field): unknown {
  if (holds === 'number') return source.uint();
  return holds === 'text' ? source.text() : source.frame();
}

/** In a log of 0.1.0, only the words tell a client from a transport. */
function clientIn(detail: string): number {
  return CLIENT_CHANGES.findIndex((change) => change === CLIENT_DETAIL.exec(detail)?.[1]);
}

function write(out: ByteWriter, event: CanEvent): void {
  const type = recordTypeOf(event);
  const stored = storedFields(type, event);
  type.fields.forEach(({ holds }, index) => {
    if (event.type === 'call' && index === 1)
      out.byte(type === Records.tx ? CallForm.Tx : CallForm.Json);
    if (holds === 'text') out.text(stored[index] as string);
    else if (holds === 'frame') out.frame(stored[index] as Frame);
    else if (!isLeftOut(type, stored, index)) out.uint(stored[index] as number);
  });
}

function layoutOf(type: RecordType): RecordLayout {
  const read = (source: ByteReader, seq: number, time: number, setup?: NodeSetup): CanEvent => {
    const nodes = setup && !isOfNoNode(type) ? [setup] : [];
    return readRecord(source, type, new Row(nodes).place(seq, time, nodes.length)).toEvent();
  };
  return { kind: type.kind, write, read, ...(mayLackNode(type) && { readWithoutNode: read }) };
}

/** Single records, for whoever keeps them outside a log. */
export const RECORDS = Object.fromEntries(
  EVENT_TYPES.map((type) => [type, layoutOf(Records[type])]),
) as {
  readonly [Type in EventType]: RecordLayout<EventOfType<Type>>;
};
