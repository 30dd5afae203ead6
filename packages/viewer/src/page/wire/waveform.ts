import { svg } from '../dom.js';
import { clamp } from '../log/search.js';
import type { Field } from './fields.js';

const BIT_PIXELS = { least: 6.2, most: 20 };
/** A field of one bit is drawn at least this wide, for its name. */
const FLAG_PIXELS = 10.5;
const Y = { names: 26, recessive: 35, dominant: 55, floor: 59, digits: 70, end: 74 };

/** The line with its fields above it and its bits below. `hit` is where it went wrong. */
export function waveform(fields: readonly Field[], pixels: number, hit = Infinity): SVGElement {
  const bitPixels = fitBit(fields, pixels);
  const parts: SVGElement[] = [];
  let [left, place, path] = [0, 0, `M0 ${Y.recessive}`];
  let mark: [left: number, width: number] | undefined;
  for (const field of fields) {
    const step = isFlag(field) ? Math.max(bitPixels, FLAG_PIXELS) : bitPixels;
    parts.push(drawField(field, left, step));
    for (const { level, steps = [[0, level]] } of field.bits) {
      if (place++ === hit) mark = [left, step];
      for (const [share, next] of steps)
        path += `H${(left + share * step).toFixed(1)}V${next ? Y.recessive : Y.dominant}`;
      left += step;
    }
  }
  parts.push(svg('path', { class: 'line', d: `${path}H${left.toFixed(1)}` }));
  if (mark) {
    const [x, width] = mark;
    const box = { y: Y.names + 2, height: Y.end - Y.names - 3 };
    // Unless the line was recorded, what follows was never on it.
    if (fields[0]!.bits[0]!.steps === undefined)
      parts.push(
        svg('rect', { class: 'after-hit', ...box, x: x + width, width: left - x - width + 1 }),
      );
    parts.push(svg('rect', { class: 'hit', ...box, x, width, rx: 2 }, tip('It went wrong here')));
  }
  const size = { width: Math.ceil(left), height: Y.end };
  return svg('svg', { ...size, role: 'img', 'aria-label': 'The bits of the frame' }, ...parts);
}

const tip = (text: string): SVGElement => svg('title', {}, text);
const isFlag = ({ bits }: Field): boolean => bits.length <= 2;

function fitBit(fields: readonly Field[], pixels: number): number {
  const bitsOf = (some: readonly Field[]): number => some.flatMap(({ bits }) => bits).length;
  const [all, flags] = [bitsOf(fields), bitsOf(fields.filter(isFlag))];
  const even = pixels / all;
  const fitting = even >= FLAG_PIXELS ? even : (pixels - flags * FLAG_PIXELS) / (all - flags);
  return clamp(fitting, BIT_PIXELS.least, BIT_PIXELS.most);
}

function drawField(field: Field, left: number, step: number): SVGElement {
  const { name, group, value, bits } = field;
  const width = bits.length * step;
  const middle = left + width / 2;
  const box = { x: left + 0.5, width: width - 1 };
  const names = isFlag(field)
    ? [svg('text', { class: 'flag', transform: `translate(${middle + 3} 13) rotate(-90)` }, name)]
    : [
        svg('text', { class: 'name', x: middle, y: value ? 10 : 16 }, name),
        svg('text', { class: 'value', x: middle, y: 22 }, value),
      ];
  const stuffed = bits.flatMap(({ stuff }, place) => {
    const cell = {
      x: left + place * step,
      width: step,
      y: Y.names + 3,
      height: Y.end - Y.names - 4,
    };
    return stuff ? [svg('rect', { class: 'stuff', rx: 2, ...cell }, tip('Stuff bit'))] : [];
  });
  const x = bits.map((_, place) => (left + (place + 0.5) * step).toFixed(1)).join(' ');
  return svg(
    'g',
    { class: `field ${group}` },
    tip(`${name} ${value}`),
    svg('rect', { class: 'band', ...box, y: 0, height: Y.names, rx: 3 }),
    svg('rect', { class: 'wash', ...box, y: Y.names + 3, height: Y.floor - Y.names - 3 }),
    ...stuffed,
    ...names,
    svg('text', { class: 'bits', x, y: Y.digits }, bits.map(({ level }) => level).join('')),
  );
}
