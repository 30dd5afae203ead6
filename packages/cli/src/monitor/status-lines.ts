import { count } from '../terminal/format.js';
import type { BusReading } from './bus-meter.js';
import { MOST_ROWS } from './id-table.js';
import { fit, type Line, type Span, type Style, widthOf } from './styled-text.js';
import type { Reading } from './traffic.js';

const BAR_WIDTH = 10;
const STATE_STYLES = {
  'error-active': 'good',
  'error-passive': 'doubtful',
  'bus-off': 'bad',
} as const;

/** What the monitor was pointed at. */
export interface Subject {
  readonly title: string;
  /** Nothing has said what the bus runs at, so its load rests on the default. */
  readonly isBitrateAssumed: boolean;
}

/** A title, two lines for each bus, and a word on ids that found no room. */
export function statusLines(subject: Subject, reading: Reading, mode: Span[] = []): Line[] {
  const { nowNs, buses, rows, unlisted, lost } = reading;
  const nameWidth = Math.max(...buses.map(({ bus }) => widthOf(bus.name)));
  const lines: Line[] = [
    [
      [` ${clockOf(nowNs)}  `, 'bold'],
      ...mode,
      [`${count(rows.length, 'id')}  `],
      [subject.title, 'dim'],
    ],
    ...buses.flatMap((bus) => busLines(bus, nameWidth, subject.isBitrateAssumed)),
  ];
  if (lost > 0) lines.push([[` ${count(lost, 'long message')} did not come whole`, 'doubtful']]);
  if (unlisted === 0) return lines;
  const limit = count(MOST_ROWS, 'id');
  return [
    ...lines,
    [[` ${count(unlisted, 'frame')} found no row: the limit is ${limit}`, 'doubtful']],
  ];
}

function busLines(reading: BusReading, nameWidth: number, isBitrateAssumed: boolean): Line[] {
  const { bus, load, rate, frames, errorFrames, lost } = reading;
  const filled = Math.min(BAR_WIDTH, Math.round(load * BAR_WIDTH));
  const style: Style = load > 0.9 ? 'bad' : load > 0.7 ? 'doubtful' : 'good';
  const trouble = (amount: number, text: string): Span => [`  ${text}`, amount > 0 ? 'bad' : 'dim'];
  return [
    [
      [` ${fit(bus.name, nameWidth)}  `, 'bold'],
      ['█'.repeat(filled), style],
      ['░'.repeat(BAR_WIDTH - filled), 'dim'],
      [` ${(100 * load).toFixed(1).padStart(5)} % load`],
      [` of ${bus.bitrate / 1000} kbit/s${isBitrateAssumed ? ' (assumed)' : ''}`, 'dim'],
      [`  ${count(Math.round(rate), 'frame')}/s`],
    ],
    [
      [' '.repeat(nameWidth + 3)],
      ...stateOf(reading),
      [`  ${count(frames, 'frame')}`],
      trouble(errorFrames, count(errorFrames, 'error')),
      trouble(lost, `${lost.toLocaleString('en-US')} lost`),
    ],
  ];
}

function stateOf({ isDown, counters }: BusReading): Span[] {
  if (isDown) return [['link down', 'bad']];
  if (counters === undefined)
    return [
      ['link up', 'good'],
      ['  no error counters', 'dim'],
    ];
  const { busState, tec, rec } = counters;
  return [[busState, STATE_STYLES[busState]], [`  TEC ${tec}  REC ${rec}`]];
}

function clockOf(timeNs: number): string {
  const seconds = Math.floor(timeNs / 1e9);
  const twoDigits = (value: number): string => String(Math.floor(value) % 60).padStart(2, '0');
  return `${Math.floor(seconds / 3600)}:${twoDigits(seconds / 60)}:${twoDigits(seconds)}`;
}
