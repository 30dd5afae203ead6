import { SourceMap, type SourceMapPayload } from 'node:module';
import { CanloomError } from '@canloom/codecs';
import { MAINS } from './linkage.js';
import { customSection } from './sections.js';
import { WebAssembly } from './webassembly.js';

/** Counts the changes to the layout, the imports and the notes. A `.wasm` of any earlier one must still run. */
export const IMAGE_FORMAT = 1;
const SECTION = 'canloom';

export interface ScalarType {
  readonly kind: 'signed' | 'unsigned' | 'float' | 'bool';
  readonly size: number;
}

export interface Member {
  readonly name: string;
  readonly type: CType;
  readonly offset: number;
  /** For a bit-field: its lowest bit, counted from `offset`, and its width. */
  readonly bits?: readonly [first: number, width: number];
}

/** A pointer is an unsigned number. */
export type CType =
  | ScalarType
  | {
      readonly kind: 'array';
      readonly size: number;
      readonly element: CType;
      readonly isText: boolean;
    }
  | { readonly kind: 'struct'; readonly size: number; readonly members: readonly Member[] };

export interface CFunction {
  readonly exported: string;
  /** Null for what is not a scalar. */
  readonly parameters: readonly (ScalarType | null)[];
  readonly result?: ScalarType | null;
}

/** What is not `static`, by its name in C. */
export interface Symbols {
  readonly variables: Record<string, { readonly address: number; readonly type: CType }>;
  readonly functions: Record<string, CFunction>;
}

/** What a build adds to its module, as JSON. */
export interface Notes extends Symbols {
  readonly format: number;
  /** Its columns are offsets in the module. Code that is not the firmware's own has a source without a name. */
  readonly lines: SourceMapPayload;
}

export function withNotes(module: Uint8Array, notes: Notes): Uint8Array {
  return Buffer.concat([module, customSection(SECTION, Buffer.from(JSON.stringify(notes)))]);
}

/** A firmware that has been built. */
export class Image {
  readonly module: object;
  readonly notes: Notes;
  /** The export that is `main`. */
  readonly main: string;

  /** `name` is for errors. `showPath` turns a source's path in the build into one for the user. */
  constructor(
    bytes: Uint8Array,
    name: string,
    private readonly showPath = (path: string): string => path,
  ) {
    const refusal = (why: string): Error => new CanloomError('invalid-config', `${name} ${why}`);
    if (!WebAssembly.validate(bytes)) throw refusal('is no WebAssembly module, or is damaged');
    this.module = new WebAssembly.Module(bytes);
    const [section] = WebAssembly.Module.customSections(this.module, SECTION);
    if (section === undefined)
      throw refusal('was not made by `canloom build`, so it could neither wait nor be interrupted');
    try {
      this.notes = JSON.parse(Buffer.from(section).toString()) as Notes;
    } catch {
      throw refusal('is damaged');
    }
    if (this.notes.format !== IMAGE_FORMAT)
      throw refusal('was built by a newer Canloom: build it again, or upgrade');
    const exported = WebAssembly.Module.exports(this.module).map((each) => each.name);
    // libc has a `__main_void` too, which is good only for giving a main its arguments.
    const main = MAINS.find((each) => each !== '__main_void' && exported.includes(each));
    if (main === undefined) throw refusal('has no main()');
    this.main =
      main === '__main_argc_argv' && exported.includes('__main_void') ? '__main_void' : main;
  }

  /** As `file:line`. Undefined if that offset of the module is not in the firmware's own code. */
  lineAt(offset: number): string | undefined {
    const { lines } = this.notes;
    // Node misreads a last segment that has no source.
    const entry = new SourceMap({ ...lines, mappings: `${lines.mappings};` }).findEntry(0, offset);
    if (!('originalSource' in entry) || !entry.originalSource) return undefined;
    return `${this.showPath(entry.originalSource)}:${entry.originalLine + 1}`;
  }
}
