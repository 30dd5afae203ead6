import { invalidArgument, isBytes, quote } from '@canloom/codecs';
import type { CType, Member, ScalarType } from '../image/image.js';
import type { Ram } from '../running/ram.js';

/** A C value: 64-bit integers are bigints, arrays of `char` text, structs and unions objects, and pointers numbers. */
export type CValue =
  | number
  | bigint
  | boolean
  | string
  | readonly CValue[]
  | Uint8Array
  | { readonly [member: string]: CValue };

type Bits = NonNullable<Member['bits']>;

const wholeOf = ({ size }: ScalarType): Bits => [0, 8 * size];

function readBits({ bytes }: Ram, address: number, [first, width]: Bits): bigint {
  return bytes
    .subarray(address, address + Math.ceil((first + width) / 8))
    .reduceRight((all, byte) => (all << 8n) | BigInt(byte), 0n);
}

/** From the bits of an integer, of which there may be too many. */
export function toScalar(type: ScalarType, raw: bigint, width = 8 * type.size): CValue {
  const value = type.kind === 'signed' ? BigInt.asIntN(width, raw) : BigInt.asUintN(width, raw);
  if (type.kind === 'bool') return value !== 0n;
  return width > 32 ? value : Number(value);
}

/** Throws for what the type cannot hold. */
export function checkScalar(
  type: ScalarType,
  value: unknown,
  name: string,
  width = 8 * type.size,
): number | bigint {
  const number = typeof value === 'boolean' ? Number(value) : value;
  if (type.kind === 'float') {
    if (typeof number === 'number') return number;
    throw invalidArgument(`${name} is a number, not ${quote(value)}`);
  }
  const least = type.kind === 'signed' ? -(2n ** BigInt(width - 1)) : 0n;
  const most = type.kind === 'bool' ? 1n : least + 2n ** BigInt(width) - 1n;
  const whole =
    typeof number === 'bigint' || Number.isInteger(number) ? BigInt(number as number) : undefined;
  if (whole !== undefined && whole >= least && whole <= most) return whole;
  throw invalidArgument(`${name} is a whole number from ${least} to ${most}, not ${quote(value)}`);
}

function checkFloat({ size }: ScalarType): void {
  if (size > 8) throw invalidArgument('a long double has more bits than a number');
}

export function readValue(ram: Ram, address: number, type: CType, bits?: Bits): CValue {
  if (type.kind === 'struct')
    return Object.fromEntries(
      type.members.map((each) => [
        each.name,
        readValue(ram, address + each.offset, each.type, each.bits),
      ]),
    );
  if (type.kind === 'array') {
    const { size, element, isText } = type;
    if (isText) return ram.text(address, size);
    return Array.from({ length: size / element.size }, (_, place) =>
      readValue(ram, address + place * element.size, element),
    );
  }
  if (type.kind === 'float') {
    checkFloat(type);
    return type.size === 4
      ? ram.view.getFloat32(address, true)
      : ram.view.getFloat64(address, true);
  }
  const [first, width] = (bits ??= wholeOf(type));
  return toScalar(type, readBits(ram, address, bits) >> BigInt(first), width);
}

/** Members and elements that are not given stay as they are. */
export function writeValue(
  ram: Ram,
  address: number,
  type: CType,
  value: unknown,
  name: string,
  bits?: Bits,
): void {
  if (type.kind === 'struct') return writeMembers(ram, address, type.members, value, name);
  if (type.kind === 'array') {
    const { size, element, isText } = type;
    const list: unknown = isText && typeof value === 'string' ? Buffer.from(`${value}\0`) : value;
    if (!(Array.isArray(list) || isBytes(list)) || list.length * element.size > size)
      throw invalidArgument(
        `${name} holds up to ${size / element.size} ${isText ? 'bytes, with the NUL' : 'elements'}, not ${quote(value)}`,
      );
    return [...(list as unknown[])].forEach((each, place) =>
      writeValue(ram, address + place * element.size, element, each, `${name}[${place}]`),
    );
  }
  const [first, width] = (bits ??= wholeOf(type));
  const number = checkScalar(type, value, name, width);
  if (typeof number === 'number') {
    checkFloat(type);
    return type.size === 4
      ? ram.view.setFloat32(address, number, true)
      : ram.view.setFloat64(address, number, true);
  }
  const mask = (2n ** BigInt(width) - 1n) << BigInt(first);
  const all = (readBits(ram, address, bits) & ~mask) | ((number << BigInt(first)) & mask);
  for (let place = 0; 8 * place < first + width; place++)
    ram.bytes[address + place] = Number((all >> BigInt(8 * place)) & 0xffn);
}

function writeMembers(
  ram: Ram,
  address: number,
  members: readonly Member[],
  value: unknown,
  name: string,
): void {
  const known = members.map((member) => member.name).join(', ');
  if (typeof value !== 'object' || value === null)
    throw invalidArgument(`${name} is an object with some of ${known}, not ${quote(value)}`);
  for (const [key, each] of Object.entries(value)) {
    const member = members.find((candidate) => candidate.name === key);
    if (member === undefined)
      throw invalidArgument(`${name} has no ${quote(key)}; it has ${known}`);
    writeValue(ram, address + member.offset, member.type, each, `${name}.${key}`, member.bits);
  }
}
