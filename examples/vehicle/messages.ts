// The vehicle's message ids, and its one signal format: unsigned 16 bits, big-endian.
export const PEDAL_PERCENT = 0x0a0;
export const SPEED_CENTI_KMH = 0x120;
/** A remote frame with this id asks for the cell voltages. */
export const CELLS_REQUEST = 0x6b0;
export const CELL_MILLIVOLTS = 0x18ff50e5;

export const pack = (...values: number[]): number[] =>
  values.flatMap((value) => [value >> 8, value & 0xff]);

export const unpack = (data: ArrayLike<number>): number[] =>
  Array.from(
    { length: data.length / 2 },
    (_, index) => (data[2 * index]! << 8) | data[2 * index + 1]!,
  );
