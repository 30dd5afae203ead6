import { parseDuration, printable } from '@canloom/codecs';
import { button, h, icon, iconButton } from '../dom.js';
import type { Session } from '../session.js';
import { count, rate, seconds, span } from '../text.js';
import type { Controls } from './keys.js';

const MOST_INCIDENTS_LISTED = 500;

export function header(session: Session, controls: Controls, showHelp: () => void): HTMLElement {
  const { name } = session.recording.summary;
  const facts = factsOf(session).join(' · ');
  return h(
    'header',
    'top',
    h('span', { class: 'logo', title: 'Canloom' }, icon('wave')),
    h('div', 'about', h('h1', {}, name), h('p', { title: facts }, facts)),
    h(
      'div',
      'group',
      iconButton('left', 'Previous event (←)', () => session.step(-1)),
      timeField(session),
      iconButton('right', 'Next event (→)', () => session.step(1)),
    ),
    session.incidents.length > 0 && incidentMenu(session),
    button(
      { class: 'action', title: 'Plot signals (s)' },
      controls.pickSignals,
      icon('plus'),
      'Signals',
    ),
    iconButton('theme', 'Light or dark (t)', controls.toggleTheme),
    iconButton('help', 'Keys and gestures (?)', showHelp),
  );
}

function factsOf({ recording, overview }: Session): string[] {
  const { fromNs, toNs, events, hasControllers, buses, startTimeMs } = recording.summary;
  const frames = overview.traffic.reduce((sum, traffic) => sum + traffic.frames, 0);
  const date = startTimeMs === null ? undefined : new Date(startTimeMs).toJSON();
  const byRate = new Map<string, string[]>();
  for (const { name, bitrate, bitrateAssumed } of buses) {
    const speed = rate(bitrate) + (bitrateAssumed ? ' (assumed)' : '');
    byRate.set(speed, [...(byRate.get(speed) ?? []), printable(name)]);
  }
  return [
    span(toNs - fromNs) + (fromNs > 0 ? ` from ${span(fromNs)}` : ''),
    ...(hasControllers ? [count(events, 'event')] : []),
    count(frames, 'frame'),
    ...Array.from(byRate, ([speed, names]) => `${names.join(', ')} at ${speed}`),
    ...(date ? [`0 s is ${date.replace('T', ' ').replace('Z', ' UTC')}`] : []),
  ];
}

/** Shows the cursor's time, and takes one: seconds, or a duration with its unit. */
function timeField(session: Session): HTMLElement {
  const title = 'Type a time, as in 3.2 or 150ms';
  const field = h('input', { class: 'time', 'aria-label': 'Time', title, spellcheck: 'false' });
  const show = (): void => {
    field.value = `${seconds(session.view.timeNs)} s`;
    field.removeAttribute('aria-invalid');
  };
  session.watch(['timeNs'], show);
  field.addEventListener('focus', () => field.select());
  field.addEventListener('blur', show);
  field.addEventListener('keydown', ({ key }) => {
    if (key === 'Escape') field.blur();
    if (key !== 'Enter') return;
    const [, minus, text] = /^(-?)(.*)$/.exec(field.value.trim().replace(',', '.'))!;
    try {
      session.seek((minus ? -1 : 1) * parseDuration(/\d$/.test(text!) ? `${text!}s` : text!));
      field.blur();
    } catch {
      field.setAttribute('aria-invalid', 'true');
    }
  });
  return field;
}

function incidentMenu(session: Session): HTMLElement {
  const { incidents, recording } = session;
  const menu = h('select', { 'aria-label': 'Incidents' });
  menu.append(new Option(count(incidents.length, 'incident'), ''));
  for (const { index, title } of incidents.slice(0, MOST_INCIDENTS_LISTED)) {
    const text = `${printable(title)}, ${seconds(recording.event(index).time, 3)} s`;
    menu.append(new Option(text, String(index)));
  }
  if (incidents.length > MOST_INCIDENTS_LISTED)
    menu.append(h('option', { disabled: '' }, 'Step to the others with n'));
  menu.addEventListener('change', () => {
    if (menu.value !== '') session.choose(Number(menu.value));
  });
  session.watch(['index'], ({ index }) => {
    menu.value = String(index);
    if (menu.selectedIndex < 0) menu.selectedIndex = 0;
  });
  return h(
    'div',
    'group',
    iconButton('left', 'Previous incident (p)', () => session.stepIncident(-1)),
    menu,
    iconButton('right', 'Next incident (n)', () => session.stepIncident(1)),
  );
}
