import { printable } from '@canloom/codecs';
import { EVENT_TYPES, type EventType } from '@canloom/core';
import { ERROR_TYPES, FAULT_TYPES } from '../../content/content.js';
import { h } from '../dom.js';
import { parseIds } from '../log/filter.js';
import { filteredRows } from '../log/rows.js';
import type { Session } from '../session.js';
import { count, number } from '../text.js';

const TROUBLE: readonly EventType[] = [
  ...FAULT_TYPES,
  ...ERROR_TYPES,
  ...(['bus-state', 'bus-status', 'recovered'] as const),
];

export function filterBar(session: Session): HTMLElement {
  const { recording, overview } = session;
  const { nodes, hasControllers, events, messages } = recording.summary;
  const noun = hasControllers ? 'Node' : 'Channel';
  const node = h('select', { 'aria-label': noun }, new Option(`All ${noun.toLowerCase()}s`, ''));
  node.append(...nodes.map(({ name }, place) => new Option(printable(name), String(place))));
  const type = h('select', { 'aria-label': 'Type' }, new Option('All types', ''));
  type.append(new Option('Faults, errors, states', TROUBLE.join()));
  EVENT_TYPES.forEach((name, place) => {
    const total = recording.counts[place]!;
    if (total > 0) type.append(new Option(`${name} (${number(total)})`, name));
  });
  const placeholder = `Ids: 120, 7E0-7EF${messages ? ', a name' : ''}`;
  const id = h('input', { type: 'search', 'aria-label': 'Ids', placeholder, spellcheck: 'false' });
  const status = h('output', 'muted', count(events, 'event'));

  function apply(): void {
    const ids = parseIds(id.value, overview.messages);
    id.setAttribute('aria-invalid', String(typeof ids === 'object'));
    if (typeof ids === 'object') {
      status.textContent = `"${ids.unknown}" is no hex id, range or message name`;
      return;
    }
    const rows = filteredRows(recording, {
      node: node.value === '' ? undefined : Number(node.value),
      types: type.value === '' ? undefined : (type.value.split(',') as EventType[]),
      id: ids,
    });
    const share = rows.length === events ? '' : `${number(rows.length)} of `;
    status.textContent = share + count(events, 'event');
    session.update({ rows });
  }
  node.addEventListener('input', () => {
    if (node.value !== '') session.update({ node: Number(node.value) });
  });
  const bar = h('div', 'bar', h('h2', {}, 'Events'), node, type, id, status);
  bar.addEventListener('input', apply);
  return bar;
}
