import { DESCRIPTOR_BYTES } from '@canloom/codecs';
import { FILTER_PAIR_BYTES } from '../terms/registers.js';

/** How much a driver has room for. */
export interface Capacity {
  readonly txDescriptors: number;
  readonly rxDescriptors: number;
  readonly filters: number;
}

export const DEFAULT_CAPACITY: Capacity = { txDescriptors: 8, rxDescriptors: 8, filters: 32 };
export const MAX_CAPACITY: Capacity = { txDescriptors: 32, rxDescriptors: 32, filters: 64 };

/** Offsets in the driver buffer, which starts with the TX descriptors. */
export interface BufferLayout extends Capacity {
  readonly filterTable: number;
  readonly rxStart: number;
  /** One for each word before this offset. */
  readonly checkBytes: number;
  readonly size: number;
}

export function layOutBuffer(capacity: Capacity): BufferLayout {
  const filterTable = capacity.txDescriptors * DESCRIPTOR_BYTES;
  const rxStart = filterTable + capacity.filters * FILTER_PAIR_BYTES;
  const checkBytes = rxStart + capacity.rxDescriptors * DESCRIPTOR_BYTES;
  return { ...capacity, filterTable, rxStart, checkBytes, size: checkBytes + checkBytes / 4 };
}

/** The bytes that `setDriverBuffer` needs for a node with this capacity. */
export function driverBufferSize(capacity: Partial<Capacity> = {}): number {
  return layOutBuffer({ ...DEFAULT_CAPACITY, ...capacity }).size;
}
