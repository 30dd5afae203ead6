import { INTERMISSION_BITS, printable } from '@canloom/codecs';
import { busTimeAt, idKey } from '@canloom/core';
import { button, h, refill } from '../dom.js';
import type { Session } from '../session.js';
import { count, idText, seconds, signalText, span } from '../text.js';
import { type ShownFrame, shownFrame } from './shown-frame.js';
import { waveform } from './waveform.js';

/** The frame at the cursor, bit by bit and as signals. */
export function wirePanel(session: Session): HTMLElement {
  const [head, picture, values] = [h('div', 'bar'), h('div', 'waveform'), h('div', 'values')];
  const [fillHead, fillPicture, fillValues] = [refill(head), refill(picture), refill(values)];
  let width = 0;

  function paint(): void {
    const { index, plotted } = session.view;
    const shown = shownFrame(session, index);
    fillHead([shown?.index, shown?.index === index].join(), () => [
      h('h2', {}, 'Wire'),
      ...(shown ? heading(session, shown) : []),
    ]);
    fillPicture([shown?.index, width].join(), () => [
      shown
        ? waveform(shown.fields, width - 1, shown.mishap?.bit)
        : h('p', 'empty', 'No frame yet.'),
    ]);
    const hit = picture.querySelector('.hit');
    if (hit) picture.scrollLeft = Number(hit.getAttribute('x')) - width / 2;
    const decoded = shown
      ? session.signals.decode(session.recording.bus(shown.index), shown.frame)
      : [];
    fillValues([shown?.index, ...decoded.map(([each]) => plotted.includes(each))].join(), () =>
      decoded.map(([each, value]) =>
        button(
          { class: 'chip', title: 'Plot', 'aria-pressed': String(plotted.includes(each)) },
          () => session.togglePlot(each),
          `${each.signal.name} `,
          h('b', {}, signalText(each.signal, value)),
        ),
      ),
    );
  }
  session.watch(['index', 'plotted'], paint);
  // Most wheels turn only one way.
  for (const strip of [picture, values]) {
    strip.addEventListener('wheel', ({ deltaY }) => strip.scrollBy(deltaY, 0), { passive: true });
  }
  new ResizeObserver(([entry]) => {
    width = Math.floor(entry!.contentRect.width);
    paint();
  }).observe(picture);
  return h('section', 'panel wire', head, picture, session.signals.all.length > 0 && values);
}

function heading(
  session: Session,
  { index, frame, fields, mishap, durationNs }: ShownFrame,
): (HTMLElement | false)[] {
  const { recording, overview, view } = session;
  const { bitrate, dataBitrate } = recording.summary.buses[recording.bus(index)]!;
  const { node, time } = recording.event(index);
  const bits = fields.flatMap((field) => field.bits);
  const wholeNs = busTimeAt(bitrate, dataBitrate)(frame) - (INTERMISSION_BITS * 1e9) / bitrate;
  const flags = (['remote', 'fd', 'brs', 'esi'] as const).filter((flag) => frame[flag]);
  const name = overview.messages.get(idKey(frame))?.name;
  const stuffed = bits.filter(({ stuff }) => stuff).length;
  const crc = fields.find((field) => field.name === 'CRC')?.value;
  const where = `${printable(node ?? '')} at ${seconds(time, 6)} s`;
  return [
    h('b', 'mono', idText(idKey(frame))),
    name !== undefined && h('b', {}, name),
    ...flags.map((flag) => h('span', 'tag accent', flag.toUpperCase())),
    index === view.index
      ? h('span', 'muted where', where)
      : button('link where', () => session.choose(index), `last on the bus: ${where}`),
    mishap !== undefined && h('span', 'key hit', mishap.words),
    h('span', 'key stuff', count(stuffed, 'stuff bit')),
    h(
      'span',
      'muted',
      `${crc ? `CRC ${crc}, ` : ''}${bits.length} bits, ${span(durationNs ?? wholeNs)}`,
    ),
  ];
}
