import { invalidArgument } from '@canloom/codecs';
import { checkInteger } from '@canloom/core';
import { groupsOf } from '../bytes.js';
import { padded } from './transport.js';

/** From the top two bits of the first byte down. */
const LAMPS = ['malfunction', 'redStop', 'amberWarning', 'protect'] as const;
const LAST_SPN = 0x7ffff;

/** What DM1 (PGN 65226) says of active faults, and DM2 (65227) of earlier ones. */
export interface Dm1 {
  /** Those that are lit. */
  readonly lamps: readonly (typeof LAMPS)[number][];
  /** The suspect parameter, its failure mode, and how often that has happened; 127 is unknown. */
  readonly codes: readonly {
    readonly spn: number;
    readonly fmi: number;
    readonly occurrences: number;
  }[];
}

/** SPNs are read by conversion method 4, which all have used since 1996. */
export function decodeDm1(data: Readonly<Uint8Array>): Dm1 {
  if (data.length < 2) throw invalidArgument(`a DM1 has at least 2 bytes, not ${data.length}`);
  const codes = groupsOf(data.subarray(2), 4).map(([low, middle, high, count]) => ({
    spn: low! | (middle! << 8) | ((high! >>> 5) << 16),
    fmi: high! & 31,
    occurrences: count! & 127,
  }));
  return {
    lamps: LAMPS.filter((_, place) => ((data[0]! >>> (6 - 2 * place)) & 3) === 1),
    // Zeros stand for no fault, and ones are padding.
    codes: codes.filter(({ spn, fmi }) => spn !== 0 && (spn !== LAST_SPN || fmi !== 31)),
  };
}

/** The data for a simulated ECU to send. */
export function encodeDm1({ lamps, codes }: Dm1): Uint8Array {
  if (!lamps.every((lamp) => LAMPS.includes(lamp)))
    throw invalidArgument(`the lamps are ${LAMPS.join(', ')}`);
  const lit = LAMPS.reduce((byte, lamp) => (byte << 2) | Number(lamps.includes(lamp)), 0);
  const bytes = (codes.length > 0 ? codes : [{ spn: 0, fmi: 0, occurrences: 0 }]).flatMap(
    ({ spn, fmi, occurrences }) => [
      checkInteger('spn', spn, LAST_SPN) & 0xff,
      (spn >>> 8) & 0xff,
      ((spn >>> 16) << 5) | checkInteger('fmi', fmi, 31),
      checkInteger('occurrences', occurrences, 127),
    ],
  );
  return padded([lit, 0xff, ...bytes], Math.max(8, 2 + bytes.length));
}
