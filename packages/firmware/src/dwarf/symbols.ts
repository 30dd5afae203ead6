import { Cursor } from '../image/cursor.js';
import type { CFunction, CType, Member, ScalarType, Symbols } from '../image/image.js';
import type { Entry, Unit } from './entries.js';

const Tag = {
  Array: 0x01,
  Class: 0x02,
  Enumeration: 0x04,
  Parameter: 0x05,
  Member: 0x0d,
  Pointer: 0x0f,
  Reference: 0x10,
  Struct: 0x13,
  Union: 0x17,
  Base: 0x24,
  Function: 0x2e,
  Variable: 0x34,
};
const At = {
  Location: 0x02,
  Name: 0x03,
  ByteSize: 0x0b,
  BitOffset: 0x0c,
  BitSize: 0x0d,
  LowPc: 0x11,
  Count: 0x37,
  MemberLocation: 0x38,
  Encoding: 0x3e,
  External: 0x3f,
  Type: 0x49,
  DataBitOffset: 0x6b,
  LinkageName: 0x6e,
};
const KINDS_BY_ENCODING: Readonly<Record<number, ScalarType['kind']>> = {
  2: 'bool',
  4: 'float',
  5: 'signed',
  6: 'signed',
};
const OP_ADDRESS = 0x03;
const POINTER: ScalarType = { kind: 'unsigned', size: 4 };

const numberOf = (entry: Entry, attribute: number): number | undefined =>
  entry.attributes.get(attribute) as number | undefined;
const nameOf = (entry: Entry): string | undefined =>
  entry.attributes.get(At.Name) as string | undefined;

/** The variables and functions that the units define, and that are not `static`. */
export function readSymbols(units: Iterable<Unit>, isOwn: (file: string) => boolean): Symbols {
  const symbols: Symbols = { variables: {}, functions: {} };
  for (const unit of units) {
    if (!isOwn(nameOf(unit.root) ?? '')) continue;
    const types = new Types(unit);
    for (const entry of unit.root.children) {
      const name = nameOf(entry);
      if (name === undefined || !entry.attributes.has(At.External)) continue;
      const location = entry.attributes.get(At.Location) as Uint8Array | undefined;
      const type = entry.tag === Tag.Variable ? types.of(entry) : undefined;
      if (type && location?.[0] === OP_ADDRESS)
        symbols.variables[name] = { address: new Cursor(location, 1).fixed(4), type };
      if (entry.tag === Tag.Function && entry.attributes.has(At.LowPc))
        symbols.functions[name] = types.signature(entry, name);
    }
  }
  return symbols;
}

class Types {
  constructor(private readonly unit: Unit) {}

  /** The type that an entry has. Undefined for `void`, and for a pointer to a member. */
  of(entry: Entry): CType | undefined {
    const type = this.#target(entry);
    if (type === undefined) return undefined;
    const size = numberOf(type, At.ByteSize) ?? 0;
    switch (type.tag) {
      case Tag.Base:
        return { kind: KINDS_BY_ENCODING[numberOf(type, At.Encoding)!] ?? 'unsigned', size };
      case Tag.Enumeration:
        return { kind: this.of(type)?.kind === 'signed' ? 'signed' : 'unsigned', size };
      case Tag.Pointer:
      case Tag.Reference:
        return POINTER;
      case Tag.Array:
        return this.#array(type);
      case Tag.Struct:
      case Tag.Union:
      case Tag.Class:
        return {
          kind: 'struct',
          size,
          members: type.children.flatMap((child) => this.#members(child)),
        };
      default:
        // A typedef or a qualifier.
        return this.of(type);
    }
  }

  signature(entry: Entry, name: string): CFunction {
    const scalar = (typed: Entry): ScalarType | null => {
      const type = this.of(typed);
      return type && type.kind !== 'array' && type.kind !== 'struct' && type.size <= 8
        ? type
        : null;
    };
    return {
      exported: (entry.attributes.get(At.LinkageName) as string | undefined) ?? name,
      parameters: entry.children.filter(({ tag }) => tag === Tag.Parameter).map(scalar),
      ...(this.of(entry) && { result: scalar(entry) }),
    };
  }

  #target(entry: Entry): Entry | undefined {
    return this.unit.byOffset.get(numberOf(entry, At.Type) ?? -1);
  }

  #array(type: Entry): CType | undefined {
    let innermost = this.#target(type);
    while (innermost && innermost.tag !== Tag.Base && innermost.tag !== Tag.Pointer)
      innermost = this.#target(innermost);
    const isChar = innermost !== undefined && nameOf(innermost) === 'char';
    return type.children.reduceRight<CType | undefined>((element, range) => {
      if (element === undefined) return undefined;
      const size = element.size * (numberOf(range, At.Count) ?? 0);
      return { kind: 'array', size, element, isText: isChar && element.kind !== 'array' };
    }, this.of(type));
  }

  /** Those of a struct or union without a name count as its parent's. */
  #members(entry: Entry): Member[] {
    const type =
      entry.tag === Tag.Member && !entry.attributes.has(At.External) ? this.of(entry) : undefined;
    if (type === undefined) return [];
    const [name, width] = [nameOf(entry), numberOf(entry, At.BitSize)];
    const offset = numberOf(entry, At.MemberLocation) ?? 0;
    if (name === undefined)
      return type.kind === 'struct'
        ? type.members.map((each) => ({ ...each, offset: offset + each.offset }))
        : [];
    if (width === undefined) return [{ name, type, offset }];
    // The older attribute counts from the top of the field's storage, and is negative in a packed struct.
    const fromTop = numberOf(entry, At.BitOffset);
    const first =
      fromTop === undefined ? numberOf(entry, At.DataBitOffset)! : 8 * type.size - fromTop - width;
    return [{ name, type, offset: offset + (first >> 3), bits: [first & 7, width] }];
  }
}
