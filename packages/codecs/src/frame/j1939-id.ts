/** The destination that means every node. */
export const GLOBAL_ADDRESS = 0xff;
const FIRST_PDU2_FORMAT = 240;

/** The parts of a 29-bit id in J1939 and NMEA 2000. */
export interface J1939Id {
  readonly priority: number;
  readonly pgn: number;
  readonly source: number;
  /** 255, for all, unless the PGN is of the kind that has one. */
  readonly destination: number;
}

/** Such a PGN, of format PDU1, ends in a zero byte, in whose place the id has the destination. */
export const hasDestination = (pgn: number): boolean => ((pgn >>> 8) & 0xff) < FIRST_PDU2_FORMAT;

export function pgnOf(id: number): number {
  const bits = (id >>> 8) & 0x3ffff;
  return hasDestination(bits) ? bits & ~0xff : bits;
}

export function splitJ1939Id(id: number): J1939Id {
  const pgn = pgnOf(id);
  return {
    priority: id >>> 26,
    pgn,
    source: id & 0xff,
    destination: hasDestination(pgn) ? (id >>> 8) & 0xff : GLOBAL_ADDRESS,
  };
}

export function joinJ1939Id({ priority, pgn, source, destination }: J1939Id): number {
  return (priority << 26) | ((hasDestination(pgn) ? pgn | destination : pgn) << 8) | source;
}
