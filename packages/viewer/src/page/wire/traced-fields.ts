import { type Bit, type Frame, timeBits, type WireTiming } from '@canloom/codecs';
import { lastUpTo } from '../log/search.js';
import type { FailedAttempt, Trace } from './failed-attempt.js';
import { type Field, type FieldBit, wireFields } from './fields.js';

const FLAG_BITS = 6;
const DELIMITER_BITS = 8;
/** A short goes on for longer than is worth drawing. */
const MOST_BITS_AFTER = 96;

export interface TracedAttempt {
  readonly fields: Field[];
  /** The place of the bit in which the sender found the error. */
  readonly errorBit: number;
  readonly durationNs: number;
}

/** The line as it was: under the names of the frame's fields up to the error, and then the error frame. */
export function traceAttempt(
  frame: Frame,
  timing: WireTiming,
  { startNs, errorNs, trace }: FailedAttempt,
): TracedAttempt {
  const { bitNs, sampleNs } = timing.nominal;
  // A waiting node takes a dominant bit at the end of the intermission for its own SOF.
  const sofNs = levelAt(trace, startNs - 1) === 0 ? startNs - sampleNs : startNs;
  const times = timeBits(frame, timing, sofNs);
  const gaps = times.map((bit) => Math.abs(bit.sampleNs - errorNs));
  const planned = wireFields(frame, timing.format, true);
  const errorBit = Math.min(
    gaps.indexOf(Math.min(...gaps)),
    planned.flatMap(({ bits }) => bits).length - 1,
  );
  const flagNs = errorNs + bitNs - sampleNs;
  const sent = times.slice(0, errorBit + 1).map((bit, place) => {
    const endNs = place === errorBit ? flagNs : times[place + 1]!.startNs;
    return traceBit(trace, bit.startNs, bit.sampleNs, endNs);
  });
  const after = Array.from({ length: MOST_BITS_AFTER }, (_, place) => {
    const fromNs = flagNs + place * bitNs;
    return traceBit(trace, fromNs, fromNs + sampleNs, fromNs + bitNs);
  });
  const errorFrame = nameErrorFrame(after);
  const endNs = flagNs + errorFrame.flatMap(({ bits }) => bits).length * bitNs;
  return {
    fields: [...overlay(planned, sent), ...errorFrame],
    errorBit,
    durationNs: endNs - sofNs,
  };
}

function levelAt({ level, edges }: Trace, timeNs: number): Bit {
  return ((level + lastUpTo(edges, timeNs) + 1) % 2) as Bit;
}

function traceBit(trace: Trace, fromNs: number, sampleNs: number, toNs: number): FieldBit {
  const inside = trace.edges.slice(
    lastUpTo(trace.edges, fromNs) + 1,
    lastUpTo(trace.edges, toNs - 1) + 1,
  );
  return {
    level: levelAt(trace, sampleNs),
    stuff: false,
    steps: [fromNs, ...inside].map((timeNs) => [
      (timeNs - fromNs) / (toNs - fromNs),
      levelAt(trace, timeNs),
    ]),
  };
}

/** A field keeps its value only if it went out whole and unchanged. */
function overlay(planned: readonly Field[], sent: readonly FieldBit[]): Field[] {
  let next = 0;
  return planned.flatMap((field) => {
    const bits = sent
      .slice(next, (next += field.bits.length))
      .map((bit, place) => ({ ...bit, stuff: field.bits[place]!.stuff }));
    const isWhole = field.bits.every(({ level }, place) => level === bits[place]?.level);
    return bits.length > 0 ? [{ ...field, value: isWhole ? field.value : '', bits }] : [];
  });
}

/** The sender's flag ends after six equal bits. The others' may go on, and eight recessive bits end it all. */
function nameErrorFrame(bits: readonly FieldBit[]): Field[] {
  const levels = bits.map(({ level }) => level).join('');
  const own = /0{6}|1{6}/.exec(levels);
  const ownEnd = own ? own.index + FLAG_BITS : levels.length;
  const found = levels.indexOf('1'.repeat(DELIMITER_BITS), ownEnd);
  const delimiter = found < 0 ? levels.length : found;
  const parts = levels.slice(0, delimiter).split(/(0{6,})/);
  let next = 0;
  const flags = parts.map((part, place): Field => {
    const isFlag = place % 2 === 1;
    const name = isFlag
      ? `error flag${part.length > FLAG_BITS ? 's' : ''}`
      : next === 0 && part.length > 2
        ? 'passive'
        : '';
    return {
      name,
      group: isFlag ? 'error' : 'frame',
      value: '',
      bits: bits.slice(next, (next += part.length)),
    };
  });
  const end: Field = {
    name: 'delimiter',
    group: 'frame',
    value: '',
    bits: bits.slice(delimiter, delimiter + DELIMITER_BITS),
  };
  return [...flags, end].filter((field) => field.bits.length > 0);
}
