import { type Frame, printable } from '@canloom/codecs';
import { type CanEvent, describeEvent, idKey } from '@canloom/core';
import { isClientVisit } from '../../content/client-link.js';
import { ERROR_TYPES, FAULT_TYPES } from '../../content/content.js';
import { h } from '../dom.js';
import type { Session } from '../session.js';
import { dataText, idText, seconds, signalText } from '../text.js';

const MOST_SIGNALS = 6;

export function eventRow(session: Session, index: number): HTMLElement {
  const { recording, overview } = session;
  const event = recording.event(index);
  const frame = recording.frame(index);
  const message = frame && overview.messages.get(idKey(frame));
  const time = seconds(event.time);
  const words = describe(session, event);
  return h(
    'div',
    { class: 'row', role: 'option', 'data-index': index },
    h('span', 'seq', String(event.seq)),
    h('span', 'time', time.slice(0, -3), h('span', 'muted', time.slice(-3))),
    h('span', 'node', printable(event.node ?? '')),
    h('span', 'type', h('span', `tag ${toneOf(event)}`, event.type)),
    h('span', 'id', frame && idText(idKey(frame)), message && h('small', {}, message.name)),
    h(
      'span',
      { class: 'words', title: words },
      words,
      event.type === 'frame' && h('small', {}, someSignals(session, index, event.frame)),
    ),
  );
}

function describe({ recording }: Session, event: CanEvent): string {
  const { hasControllers } = recording.summary;
  if (event.type === 'frame') {
    // Most loggers do not tell the direction.
    const isKnown = hasControllers || event.direction === 'tx';
    return (isKnown ? `${event.direction}  ` : '') + dataText(event.frame);
  }
  // Of a logger's error frame, no more than the kind is known.
  if (event.type !== 'bus-error' || hasControllers) return describeEvent(event);
  return event.kind === 'other' ? 'error frame' : `${event.kind} error`;
}

function someSignals({ signals, recording }: Session, index: number, frame: Frame): string {
  return signals
    .decode(recording.bus(index), frame)
    .slice(0, MOST_SIGNALS)
    .map(([{ signal }, value]) => `${signal.name} ${signalText(signal, value)}`)
    .join(' · ');
}

function toneOf(event: CanEvent): string {
  if (event.type === 'bus-state' || event.type === 'bus-status') return event.state;
  if (event.type === 'recovered') return 'error-active';
  if (event.type === 'frame') return 'accent';
  if (FAULT_TYPES.includes(event.type)) return isClientVisit(event) ? 'plain' : 'fault';
  return ERROR_TYPES.includes(event.type) ? 'off' : 'plain';
}
