import { hex, printable } from '@canloom/codecs';
import { h, refill } from '../dom.js';
import type { Traffic } from '../log/traffic.js';
import type { Session, View } from '../session.js';
import { dataText, idText, number, span } from '../text.js';

const MOST_ROWS = 1000;

/** The last frame of each id up to the cursor, with the bytes that it changed marked. */
export function latestFramesPane(session: Session): [HTMLElement, (view: View) => void] {
  const { recording, overview } = session;
  const pane = h('div', 'latest-frames');
  const painters = new Map<Element, (view: View) => void>();
  const inSight = new Set<Element>();
  const observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) painters.get(target)!(session.view);
      inSight[isIntersecting ? 'add' : 'delete'](target);
    }
  });

  overview.traffic.forEach((traffic, bus) => {
    const ids = [...traffic.byId.keys()].sort((a, b) => a - b);
    const listed = ids.slice(0, Math.max(MOST_ROWS - painters.size, 0));
    pane.append(h('h4', {}, printable(recording.summary.buses[bus]!.name)));
    for (const id of listed) {
      const [row, paint] = idRow(session, traffic, id);
      painters.set(row, paint);
      observer.observe(row);
      pane.append(row);
    }
    if (listed.length === ids.length) return;
    pane.append(h('p', 'empty', `Only ${number(MOST_ROWS)} ids are listed. The filter finds all.`));
  });
  return [pane, (view) => inSight.forEach((row) => painters.get(row)!(view))];
}

function idRow(
  session: Session,
  traffic: Traffic,
  id: number,
): [HTMLElement, (view: View) => void] {
  const { overview } = session;
  const [data, age] = [h('span', 'data'), h('span', 'age')];
  const name = overview.messages.get(id)?.name;
  const title = h('span', { class: 'id', title: name }, idText(id), name && h('small', {}, name));
  const row = h('div', 'latest-frame', title, data, age);
  row.addEventListener('click', () =>
    session.choose((traffic.lastFrame(session.view.index, id) ?? traffic.firstFrame(id)).index),
  );
  const fill = refill(data);
  const paint = ({ index, timeNs }: View): void => {
    const latest = traffic.lastFrame(index, id);
    age.textContent = latest ? span(timeNs - latest.timeNs) : '';
    fill(latest?.index ?? -1, () => {
      const frame = latest?.frame;
      if (frame === undefined || frame.remote)
        return [h('span', 'muted', frame ? dataText(frame) : 'not yet')];
      const before = traffic.lastFrame(latest!.index - 1, id)?.frame.data ?? frame.data;
      return Array.from(frame.data, (byte, at) =>
        h('span', byte === before[at] ? {} : 'changed', hex(byte, 2)),
      );
    });
  };
  age.title = 'How long before the cursor';
  return [row, paint];
}
