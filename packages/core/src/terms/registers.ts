/** Register offsets. Those from 0x800 to 0x8FF are the model's own; the rest are the vendor's. */
export const Register = {
  INTERRUPT_MASK0: 0x3fc,
  INTERRUPT_MASK1: 0x400,
  OPERATIONAL: 0x404,
  CONTROL: 0x408,
  STATUS: 0x40c,
  HI_TX_FIFO: 0x410,
  LO_TX_FIFO: 0x414,
  REC_TEC_BUS: 0x41c,
  CLASSIC_BAUD: 0x424,
  FD_BAUD: 0x428,
  CLASSIC_JUMP: 0x42c,
  FD_JUMP: 0x430,
  CLASSIC_END_SYNC: 0x434,
  FD_END_SYNC: 0x438,
  CLASSIC_END_PROP: 0x43c,
  FD_END_PROP: 0x440,
  CLASSIC_END_PHASE1: 0x444,
  FD_END_PHASE1: 0x448,
  TUR_INCREMENT: 0x450,
  INTERRUPTS: 0x48c,
  FILTER_BASE: 0x490,
  FILTER_PAIRS: 0x494,
  WATCHDOG_LIMIT: 0x498,
  SELF_ADDRESS: 0x49c,
  ALLOWED_RETRANSMITS: 0x4a0,
  RX_PTR_BUFS: 0x4a4,
  RX_PTR_BUFS_COUNT: 0x4a8,
  USED_BUFS_PTR: 0x4ac,
  USED_BUFS_COUNT: 0x4b0,
  SSP_DELAY: 0x4d0,
  ACTUAL_SSP_DELAY: 0x4d4,
  TIMESTAMP_LOW: 0x800,
  TIMESTAMP_HIGH: 0x804,
  TIMESTAMP_RESOLUTION: 0x808,
  SAMPLE_LOW: 0x80c,
  SAMPLE_HIGH: 0x810,
  TX_AT_LOW: 0x814,
  TX_AT_HIGH: 0x818,
  TX_AT_ARMED: 0x81c,
  FEATURES: 0x820,
  ABORT_REASON: 0x824,
  RESTART_DELAY: 0x828,
  R_BASE_ADDR: 0xf00,
  R_ECC_ADDR: 0xf04,
  W_BASE_ADDR: 0xf08,
  W_ECC_ADDR: 0xf0c,
} as const;
export type RegisterName = keyof typeof Register;

export const REGISTER_SPACE_BYTES = 0x1000;

/** Each FD timing register stands this far after its classic twin. */
export const FD_TIMING_OFFSET = 4;

export const Operational = {
  Enable: 1 << 0,
  TimeoutOff: 1 << 5,
  SelfAck: 1 << 6,
  Loopback: 1 << 7,
  ListenOnly: 1 << 8,
} as const;

export const Control = {
  SoftReset: 1 << 0,
  AcceptAll: 1 << 4,
  EccOff: 1 << 5,
  IsoFd: 1 << 6,
  DmaReset: 1 << 20,
} as const;

export const Features = { DisableStuffCount: 1 << 0, DisableAckCheck: 1 << 1 } as const;

/** The low two bits of what USED_BUFS_PTR gives. */
export const UsedType = { sent: 1, received: 2, aborted: 3 } as const;
export const USED_TYPE_MASK = 3;

/** Where the driver buffer lies in the core's address space, unless `mapMemory` places it. */
export const MEMORY_ADDRESS = 0x2000_0000;
export const FILTER_PAIR_BYTES = 8;
export const MAX_FILTER_PAIRS = 64;
/** In all of the core's FIFOs together. */
export const MAX_HELD_DESCRIPTORS = 64;
export const RESET_RESOLUTION_NS = 1000;

const READ_ONLY: readonly RegisterName[] = [
  'STATUS',
  'REC_TEC_BUS',
  'RX_PTR_BUFS_COUNT',
  'USED_BUFS_PTR',
  'USED_BUFS_COUNT',
  'ACTUAL_SSP_DELAY',
  'SAMPLE_LOW',
  'SAMPLE_HIGH',
  'ABORT_REASON',
];

const NAMES = new Array<RegisterName | null>(REGISTER_SPACE_BYTES / 4).fill(null);
const WRITABLE = new Uint8Array(REGISTER_SPACE_BYTES / 4);
for (const [name, offset] of Object.entries(Register) as [RegisterName, number][]) {
  NAMES[offset / 4] = name;
  WRITABLE[offset / 4] = READ_ONLY.includes(name) ? 0 : 1;
}

export function registerName(offset: number): RegisterName | null {
  return NAMES[offset / 4] ?? null;
}

export function isWritable(offset: number): boolean {
  return WRITABLE[offset >>> 2] === 1;
}

/** The core ignores the low two bits of a descriptor's address. */
export function descriptorAddress(value: number): number {
  return (value & ~USED_TYPE_MASK) >>> 0;
}
