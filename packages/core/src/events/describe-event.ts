import { formatFixedPoint, formatFrame, hex, printable } from '@canloom/codecs';
import { interruptNames } from '../terms/interrupts.js';
import type { CanEvent, EventOfType } from './events.js';

const word = (value: number): string => `0x${hex(value, 8)}`;

/** An event's own fields on one line, with registers and interrupts by name. */
export function describeEvent(event: CanEvent): string {
  switch (event.type) {
    case 'call':
      return printable(describeCall(event));
    case 'register-write':
    case 'register-read': {
      const name = event.register ?? `0x${hex(event.offset, 3)}`;
      const sources = name.startsWith('INTERRUPT') ? nameSources(event.value) : '';
      return `${name} = ${word(event.value)}${sources}`;
    }
    case 'interrupt':
      return event.sources.join(' ') + (event.line0 || event.line1 ? '' : ' (masked)');
    case 'frame':
      return `${event.direction} ${formatFrame(event.frame)}`;
    case 'tx-start':
    case 'arbitration-lost':
      return event.address === null ? 'nothing to send' : word(event.address);
    case 'tx-failed':
      return word(event.address) + because(event.cause);
    case 'dropped':
      return `${event.count}${because(event.cause)}`;
    case 'bus-status':
      return `${event.state}, TEC ${event.tec} REC ${event.rec}`;
    case 'link':
      return printable(`${event.bus} link ${event.state}: ${event.detail}`);
    case 'tx-due':
      return `${word(event.address)} joins the ${event.queue} FIFO`;
    case 'buffer-used':
      return `${word(event.address)} ${event.outcome}${because(event.cause)}`;
    case 'bus-error':
      return `${event.kind} as ${event.role}, ${event.role === 'sender' ? 'TEC' : 'REC'} +${event.step}`;
    case 'counters':
      return `TEC ${event.tec} REC ${event.rec}`;
    case 'bus-state':
      return `${event.previous} -> ${event.state}`;
    case 'error':
      return `${event.status}${because(event.cause)}: ${event.message}`;
    case 'transfer':
      return `${formatFrame(event.frame)} ${event.status}${because(event.cause)}`;
    case 'received':
      return `${formatFrame(event.frame)} at tick ${ticks(event.timestamp)}`;
    case 'timestamp-sample':
      return `tick ${ticks(event)}`;
    case 'fault':
      return printable(
        `${event.kind}${event.phase === 'hit' ? '' : ` ${event.phase}s`}: ${event.detail}`,
      );
    case 'print':
      return printable(event.text);
    case 'line':
      return describeLine(event);
    case 'acknowledged':
    case 'protocol-exception':
    case 'overload':
    case 'recovered':
    case 'timer':
      return '';
  }
}

function describeLine({ bus, level, edges }: EventOfType<'line'>): string {
  const name = printable(bus);
  if (edges.length === 0) return `${name} stays ${level === 0 ? 'dominant' : 'recessive'}`;
  const count = `${edges.length} edge${edges.length === 1 ? '' : 's'}`;
  return `${name}: ${count} from ${formatFixedPoint(edges[0]!, 9)} s`;
}

function describeCall(event: EventOfType<'call'>): string {
  const result = event.result === null ? '' : ` ${JSON.stringify(event.result)}`;
  return `${event.name}(${describeArguments(event)}) -> ${event.status}${result}${because(event.reason)}`;
}

function describeArguments(event: EventOfType<'call'>): string {
  if (event.args === null) return '?';
  if (event.name !== 'tx')
    return Object.keys(event.args).length === 0 ? '' : JSON.stringify(event.args);
  const { frame, highPriority, at } = event.args;
  return (
    formatFrame(frame) +
    (highPriority ? ', high priority' : '') +
    (at ? `, at tick ${ticks(at)}` : '')
  );
}

/** A mask with most of its bits set is easier to read as a number. */
function nameSources(mask: number): string {
  const names = interruptNames(mask);
  return names.length === 0 || names.length > 8 ? '' : ` ${names.join(' ')}`;
}

function because(cause: string | null): string {
  return cause === null ? '' : ` (${cause})`;
}

function ticks({ low, high }: { low: number; high: number }): bigint {
  return (BigInt(high) << 32n) + BigInt(low);
}

/** One line: `seq`, seconds, node, type, and the rest with registers and interrupts by name. */
export function formatEvent(event: CanEvent): string {
  const head = `${String(event.seq).padStart(7)} ${formatFixedPoint(event.time, 9).padStart(13)}`;
  return `${head}  ${(event.node ?? '-').padEnd(10)} ${event.type.padEnd(16)} ${describeEvent(event)}`.trimEnd();
}
