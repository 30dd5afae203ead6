const KIB = 1024;
const MIB = 1024 * KIB;

/** It cannot grow. */
export const MEMORY_BYTES = 16 * MIB;

// Below the stack lies what firmware may not touch: first the addresses near null, then the host's own.

export const NULL_BYTES = 64 * KIB;
/** The basic blocks that may still run before the next suspension. */
export const BUDGET_ADDRESS = 64 * KIB;
/** A byte for each 8 of memory, which says whether they may be used. With a power of two, clang would OR and not add. */
export const SHADOW_START = 3 * NULL_BYTES;
/** Where `main` and a handler each keep their call stack while they are suspended. */
export const SAVED_STACKS = SHADOW_START + MEMORY_BYTES / 8;
export const SAVED_STACK_BYTES = 832 * KIB;

/** The stack grows down to here, with room below for the frame that goes too far. */
export const STACK_END = 4 * MIB - 128 * KIB;
/** The firmware's data and its heap follow. */
export const STACK_START = 4 * MIB;
export const STACK_BYTES = STACK_START - STACK_END;
