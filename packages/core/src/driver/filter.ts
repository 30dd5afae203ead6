import {
  EXTENDED_ID_MASK,
  type Frame,
  hex,
  invalidArgument,
  isIntegerUpTo,
  isMessageId,
  type MessageId,
  quote,
  STANDARD_ID_MASK,
} from '@canloom/codecs';
import type { Filter } from '../terms/calls.js';

/** A frame must have each of these properties exactly when the filter has its flag. */
export const FilterFlag = { Ide: 1, Rtr: 2, Fd: 4 } as const;
const ALL_FLAGS = 7;

/** Without `mask` the whole id counts. Without `flags` it takes classic 11-bit data frames. */
export type FilterInit = Pick<Filter, 'id'> & Partial<Filter>;

/** A filter, or a DBC message, alone or as its `id`. A message gives the default of `flags`. */
export type FilterLike = FilterInit | (Omit<FilterInit, 'id'> & { readonly id: MessageId });

/** Null takes every frame. */
export function createFilter(init: unknown): Filter | null {
  if (init === null) return null;
  if (typeof init !== 'object') {
    throw invalidArgument(`a filter is { id, mask, flags } or null, not ${quote(init)}`);
  }
  if (isMessageId(init)) return createFilter({ id: init });
  const { id: given, mask, flags = defaultFlags(given), ...rest } = init as Record<string, unknown>;
  const id = isMessageId(given) ? given.id : given;
  const [stray] = Object.keys(rest);
  if (stray !== undefined) {
    throw invalidArgument(`a filter has id, mask and flags (see FilterFlag), not ${quote(stray)}`);
  }
  if (!isIntegerUpTo(flags, ALL_FLAGS)) {
    throw invalidArgument(`a filter's flags are FilterFlag values, not ${quote(flags)}`);
  }
  if (flags & FilterFlag.Rtr && flags & FilterFlag.Fd) {
    throw invalidArgument('a filter cannot have both Rtr and Fd: CAN FD has no remote frames');
  }
  const widest = flags & FilterFlag.Ide ? EXTENDED_ID_MASK : STANDARD_ID_MASK;
  return {
    id: checkWidth('id', id, widest),
    mask: checkWidth('mask', mask ?? widest, widest),
    flags,
  };
}

function defaultFlags(id: unknown): number {
  return isMessageId(id) ? (id.extended ? FilterFlag.Ide : 0) | (id.fd ? FilterFlag.Fd : 0) : 0;
}

function checkWidth(name: string, value: unknown, widest: number): number {
  if (isIntegerUpTo(value, widest)) return value;
  const isWide = widest === STANDARD_ID_MASK && isIntegerUpTo(value, EXTENDED_ID_MASK);
  const found = isWide
    ? `0x${hex(value, 3)}: for a 29-bit id, give flags: FilterFlag.Ide`
    : quote(value);
  throw invalidArgument(`a filter's ${name} is from 0 to 0x${hex(widest, 3)}, not ${found}`);
}

export function matchesFilter(filter: Filter | null, frame: Frame): boolean {
  if (filter === null) return true;
  const kind =
    (frame.extended ? FilterFlag.Ide : 0) |
    (frame.remote ? FilterFlag.Rtr : 0) |
    (frame.fd ? FilterFlag.Fd : 0);
  return kind === filter.flags && ((frame.id ^ filter.id) & filter.mask) === 0;
}
