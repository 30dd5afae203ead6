/** The 30 interrupt sources, as masks. Join them with `|`; the driver takes a signed result too. */
export const Interrupt = {
  OVERLOAD_DETECTED: 0x1,
  CLOSING_GOOD_RX_FRAME: 0x2,
  TX_RETRANSMIT_REQUEST: 0x4,
  INCREMENT_REC_8: 0x8,
  INCREMENT_REC_1: 0x10,
  INCREMENT_TEC_8: 0x20,
  ERROR_FRAME_DETECTED: 0x40,
  ABORTS_HAPPENED: 0x80,
  TX_FIFO_EMPTY: 0x100,
  RX_PTR_BUFS_FIFO_ALMOST_EMPTY: 0x200,
  RX_PTR_BUFS_FIFO_EMPTY: 0x400,
  USED_BUFFERS_NOT_EMPTY: 0x800,
  CLTX_NOACK: 0x1000,
  FDTX_NOACK: 0x2000,
  CLTX_GOOD: 0x4000,
  FDTX_GOOD: 0x8000,
  BUS_STATE1: 0x1_0000,
  BUS_STATE2: 0x2_0000,
  WATCHDOG: 0x4_0000,
  GAP: 0x8_0000,
  PANIC_NO_BUFFERS: 0x10_0000,
  PANIC_TX_BYTE_UNAVAILABLE: 0x20_0000,
  PANIC_TX_START_FAILED: 0x40_0000,
  PANIC_TX_WRONG_FRAME: 0x80_0000,
  CANNOT_FIX: 0x100_0000,
  FIXED: 0x200_0000,
  PANICS: 0x400_0000,
  ILLEGAL_PARITY: 0x800_0000,
  ILLEGAL_SM_STATES: 0x1000_0000,
  NEW_SAMPLE_TIMESTAMP: 0x8000_0000,
} as const;
export type InterruptName = keyof typeof Interrupt;

export const ALL_INTERRUPTS = 0x9fff_ffff;

const NAMES = Object.keys(Interrupt) as InterruptName[];
const MOST_CACHED = 1024;
const namesByMask = new Map<number, readonly InterruptName[]>();

/** The sources in a mask, from the lowest bit up. */
export function interruptNames(mask: number): readonly InterruptName[] {
  let names = namesByMask.get(mask);
  if (names === undefined) {
    names = Object.freeze(NAMES.filter((name) => (Interrupt[name] & mask) !== 0));
    if (namesByMask.size < MOST_CACHED) namesByMask.set(mask, names);
  }
  return names;
}
