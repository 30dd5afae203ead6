import { type DbcMessage, EXTENDED_ID_MASK } from '@canloom/codecs';
import { EVENT_TYPES, type EventType } from '@canloom/core';
import { PRIMARY } from '../../content/content.js';
import type { Test } from './tallies.js';

export interface Filter {
  readonly node?: number;
  readonly types?: readonly EventType[];
  /** Takes an `idKey`. */
  readonly id?: (key: number) => boolean;
  /** Only the one event that stands for each frame on a bus. */
  readonly primary?: boolean;
}

export function testOf({ node, types, id, primary = false }: Filter): Test {
  const isWanted = EVENT_TYPES.map((type) => !primary && (types?.includes(type) ?? true));
  isWanted[PRIMARY] = types?.includes('frame') ?? true;
  return (itsNode, type, itsId) =>
    isWanted[type]! &&
    (node ?? itsNode) === itsNode &&
    (id === undefined || (itsId >= 0 && id(itsId)));
}

/**
 * Reads hex ids, ranges of them and parts of message names, between commas or spaces. Gives the
 * first word that is none of these, if there is one.
 */
export function parseIds(
  text: string,
  messages: ReadonlyMap<number, DbcMessage>,
): Filter['id'] | { unknown: string } {
  const words = text.replace(/\s*-\s*/g, '-').match(/[^\s,;]+/g) ?? [];
  const ranges: [first: number, last: number][] = [];
  const named = new Set<number>();
  for (const word of words) {
    const lower = word.toLowerCase();
    const [, first, last = first] =
      /^(?:0x)?([\da-f]+)x?(?:-(?:0x)?([\da-f]+)x?)?$/.exec(lower) ?? [];
    if (first !== undefined) ranges.push([parseInt(first, 16), parseInt(last!, 16)]);
    // A word such as ACC is both an id and a name, but 20 is not meant to find Status_120.
    if (first !== undefined && /\d/.test(word)) continue;
    const found = [...messages].filter(([, { name }]) => name.toLowerCase().includes(lower));
    if (first === undefined && found.length === 0) return { unknown: word };
    for (const [key] of found) named.add(key);
  }
  if (words.length === 0) return undefined;
  return (key) => {
    const id = key & EXTENDED_ID_MASK;
    return named.has(key) || ranges.some(([first, last]) => id >= first && id <= last);
  };
}
