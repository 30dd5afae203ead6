export const littleEndian = (value: number, length: number): number[] =>
  Array.from({ length }, (_, place) => Math.floor(value / 256 ** place) % 256);

export const bigEndian = (value: number, length: number): number[] =>
  littleEndian(value, length).reverse();

export const readBigEndian = (bytes: Readonly<Uint8Array>): number =>
  bytes.reduce((value, byte) => value * 256 + byte, 0);

export const readLittleEndian = (bytes: Readonly<Uint8Array>): number =>
  bytes.reduceRight((value, byte) => value * 256 + byte, 0);

/** The whole groups of this many bytes. */
export const groupsOf = (bytes: Readonly<Uint8Array>, size: number): Uint8Array[] =>
  Array.from({ length: Math.floor(bytes.length / size) }, (_, place) =>
    bytes.slice(place * size, (place + 1) * size),
  );
