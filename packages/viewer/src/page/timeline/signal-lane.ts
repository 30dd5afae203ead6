import { printable } from '@canloom/codecs';
import { h, iconButton } from '../dom.js';
import type { Signal } from '../log/signals.js';
import type { Session } from '../session.js';
import { signalText } from '../text.js';
import type { LaneKind } from './lane.js';
import { stepsIn } from './steps.js';

export function signalLane(session: Session, plotted: Signal, colour: string): LaneKind {
  const { signal, message, bus } = plotted;
  const { buses } = session.recording.summary;
  const series = session.signals.series(plotted);
  const place = `${buses.length > 1 ? `${printable(buses[bus]!.name)} ` : ''}${message.name}`;
  const short = (value: number): number => Number(value.toPrecision(5));
  return {
    style: `tall signal ${colour}`,
    title: [
      h('span', { title: `${place}.${signal.name}` }, signal.name),
      h('small', {}, place),
      iconButton('close', `Remove ${signal.name}`, () => session.togglePlot(plotted)),
    ],
    lines: [{ colour, isFilled: true }],
    picture(range, pixels) {
      const { time, value } = series.line;
      const points = stepsIn(time, [value], range, pixels);
      const progress =
        series.shareRead < 1 ? `reading, ${Math.floor(100 * series.shareRead)} %` : undefined;
      const values = points[1]!.filter((value) => value !== null);
      if (values.length === 0) return { points, caption: progress ?? 'no value here' };
      const [least, most] = [Math.min(...values), Math.max(...values)];
      const margin = least === most ? Math.max(Math.abs(least), 1) : 0;
      const bounds = least === most ? `${short(least)}` : `${short(least)} to ${short(most)}`;
      const caption = progress ?? `${bounds} ${printable(signal.unit)}`;
      return { points, scale: [least - margin, most + margin], caption };
    },
    readout({ index }) {
      const value = session.signals.valueAt(plotted, index);
      return [[value === undefined ? '–' : signalText(signal, value), 'value']];
    },
  };
}
