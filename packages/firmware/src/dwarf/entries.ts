import { Cursor } from '../image/cursor.js';
import type { Sections } from '../image/sections.js';

export type Attribute = number | string | Uint8Array;

/** A node of `.debug_info`. An attribute that refers to another holds its offset. */
export interface Entry {
  readonly tag: number;
  readonly attributes: ReadonlyMap<number, Attribute>;
  readonly children: Entry[];
}

export interface Unit {
  readonly root: Entry;
  readonly byOffset: ReadonlyMap<number, Entry>;
}

interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly forms: (readonly [attribute: number, form: number])[];
}

const VERSION = 4;

/** Only libc can have units of another version, and they are left out. */
export function* readUnits({ custom }: Sections): Generator<Unit> {
  const all = new Cursor(custom('.debug_info'));
  while (!all.isDone) {
    const start = all.offset;
    all.take(all.fixed(4));
    // Offsets count from the start of the unit.
    const unit = new Cursor(all.bytes.subarray(start, all.offset), 4);
    if (unit.fixed(2) !== VERSION) continue;
    const abbreviations = readAbbreviations(new Cursor(custom('.debug_abbrev'), unit.fixed(4)));
    unit.take(1);
    yield readUnit(unit, abbreviations, custom('.debug_str'));
  }
}

function readAbbreviations(cursor: Cursor): Map<number, Abbreviation> {
  const abbreviations = new Map<number, Abbreviation>();
  for (let code; (code = cursor.leb()) !== 0;) {
    const each: Abbreviation = { tag: cursor.leb(), hasChildren: cursor.fixed(1) === 1, forms: [] };
    for (let pair; (pair = [cursor.leb(), cursor.leb()] as const)[0] !== 0;) each.forms.push(pair);
    abbreviations.set(code, each);
  }
  return abbreviations;
}

function readUnit(
  cursor: Cursor,
  abbreviations: Map<number, Abbreviation>,
  texts: Uint8Array,
): Unit {
  const byOffset = new Map<number, Entry>();
  const parents: Entry[] = [];
  while (!cursor.isDone) {
    const { offset } = cursor;
    const abbreviation = abbreviations.get(cursor.leb());
    if (abbreviation === undefined) {
      parents.pop();
      continue;
    }
    const { tag, hasChildren, forms } = abbreviation;
    const attributes = new Map(forms.map(([name, form]) => [name, readForm(cursor, form, texts)]));
    const entry = { tag, attributes, children: [] };
    byOffset.set(offset, entry);
    parents.at(-1)?.children.push(entry);
    if (hasChildren) parents.push(entry);
  }
  return { root: byOffset.values().next().value!, byOffset };
}

/** The bytes of each form that is a plain number: addresses, data, flags and references. */
const FIXED_FORMS: Readonly<Record<number, number>> = {
  0x01: 4,
  0x05: 2,
  0x06: 4,
  0x07: 8,
  0x0b: 1,
  0x0c: 1,
  0x10: 4,
  0x11: 1,
  0x12: 2,
  0x13: 4,
  0x14: 8,
  0x17: 4,
  0x20: 8,
};
const Form = {
  Block2: 0x03,
  Block4: 0x04,
  String: 0x08,
  Block: 0x09,
  Block1: 0x0a,
  Sdata: 0x0d,
  Strp: 0x0e,
  Udata: 0x0f,
  Exprloc: 0x18,
  FlagPresent: 0x19,
};

function readForm(cursor: Cursor, form: number, texts: Uint8Array): Attribute {
  switch (form) {
    case Form.Block1:
      return cursor.take(cursor.fixed(1));
    case Form.Block2:
      return cursor.take(cursor.fixed(2));
    case Form.Block4:
      return cursor.take(cursor.fixed(4));
    case Form.Block:
    case Form.Exprloc:
      return cursor.take(cursor.leb());
    case Form.String:
      return cursor.text();
    case Form.Strp:
      return new Cursor(texts, cursor.fixed(4)).text();
    case Form.Sdata:
    case Form.Udata:
      return cursor.leb(form === Form.Sdata);
    case Form.FlagPresent:
      return 1;
  }
  const length = FIXED_FORMS[form];
  if (length === undefined)
    throw new Error(`the compiler wrote DWARF form ${form}, which is unknown`);
  return cursor.fixed(length);
}
