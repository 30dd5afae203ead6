/** The flags word of a CANFD line. BLF's CAN_FD_MESSAGE_64 has the same. */
export const VectorFlag = { Remote: 0x10, Fd: 0x1000, Brs: 0x2000, Esi: 0x4000 } as const;

export function vectorFlags(frame: { fd: boolean; brs: boolean; esi: boolean }): number {
  const { Fd, Brs, Esi } = VectorFlag;
  return (frame.fd ? Fd : 0) | (frame.brs ? Brs : 0) | (frame.esi ? Esi : 0);
}

/** After the data of an ASC `CANFD` line: duration, bits, flags, CRC and four words of bit timing. */
export const FD_TRAILER_FIELDS = 8;
