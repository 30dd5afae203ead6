import { ByteWriter } from '@canloom/codecs';
import { Cursor } from './cursor.js';

const MODULE_HEAD_BYTES = 8;
const [CUSTOM, CODE] = [0, 10];

export interface Sections {
  /** DWARF counts its addresses from here. */
  readonly codeOffset: number;
  readonly custom: (name: string) => Uint8Array;
}

export function readSections(module: Uint8Array): Sections {
  const custom = new Map<string, Uint8Array>();
  let codeOffset = 0;
  for (const cursor = new Cursor(module, MODULE_HEAD_BYTES); !cursor.isDone;) {
    const [id, length] = [cursor.fixed(1), cursor.leb()];
    if (id === CODE) codeOffset = cursor.offset;
    const content = new Cursor(cursor.take(length));
    if (id !== CUSTOM) continue;
    const name = Buffer.from(content.take(content.leb())).toString();
    custom.set(name, content.bytes.subarray(content.offset));
  }
  return { codeOffset, custom: (name) => custom.get(name) ?? new Uint8Array() };
}

export function customSection(name: string, content: Uint8Array): Uint8Array {
  const out = new ByteWriter();
  out.byte(CUSTOM);
  out.uint(1 + name.length + content.length);
  out.text(name);
  out.bytes(content);
  return out.take();
}
