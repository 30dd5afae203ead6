import { Crc } from '@canloom/codecs';

/** What a checksum is worked out from. */
export interface ChecksumInput {
  /** The frame's data without the bytes that the checksum fills, and with zeros in its other bits. */
  readonly bytes: readonly number[];
  /** All of the data, with zeros for the checksum. */
  readonly data: Readonly<Uint8Array>;
  readonly id: number;
  /** The raw value of the message's first rolling counter, or 0. */
  readonly counter: number;
}

type Algorithm = (input: ChecksumInput, dataIds: readonly number[]) => number;

function crcOf(
  width: number,
  polynomial: number,
  start: number,
  final: number,
): (bytes: readonly number[]) => number {
  let crc: Crc | undefined;
  return (bytes) =>
    bytes.reduce((sum, byte) => (crc ??= new Crc(width, polynomial)).addBits(sum, byte, 8), start) ^
    final;
}

const j1850 = crcOf(8, 0x1d, 0xff, 0xff);
const j1850FromZero = crcOf(8, 0x1d, 0, 0);
const h2f = crcOf(8, 0x2f, 0xff, 0xff);
const ccitt = crcOf(16, 0x1021, 0xffff, 0);

export const ALGORITHMS = {
  sum: ({ bytes }) => bytes.reduce((sum, byte) => sum + byte, 0),
  xor: ({ bytes }) => bytes.reduce((sum, byte) => sum ^ byte, 0),
  crc8: ({ bytes }) => j1850(bytes),
  crc8h2f: ({ bytes }) => h2f(bytes),
  crc16: ({ bytes }) => ccitt(bytes),
  'e2e-p1': ({ bytes }, [id]) => j1850FromZero([id! & 0xff, id! >>> 8, ...bytes]),
  'e2e-p2': ({ bytes, counter }, ids) => h2f([...bytes, ids[counter % ids.length]! & 0xff]),
  'e2e-p5': ({ bytes }, [id]) => ccitt([...bytes, id! & 0xff, id! >>> 8]),
} as const satisfies Record<string, Algorithm>;

export type ChecksumKind = keyof typeof ALGORITHMS;

/** The kinds of AUTOSAR's profiles take a `dataId`; that of profile 2 is a list, with one for each count. */
export type Checksum =
  | ChecksumKind
  | { readonly kind: ChecksumKind; readonly dataId?: number | readonly number[] }
  | ((input: ChecksumInput) => number);
