import {
  type Bit,
  encodeWire,
  EOF_BITS,
  type FdFormat,
  type Frame,
  hex,
  type WireField,
} from '@canloom/codecs';

export interface FieldBit {
  /** At its sample point. */
  readonly level: Bit;
  readonly stuff: boolean;
  /** In a recorded line: each level that the bit had, from this share of its length on. */
  readonly steps?: readonly (readonly [share: number, level: Bit])[];
}

export interface Field {
  readonly name: string;
  readonly group: 'frame' | 'arbitration' | 'control' | 'data' | 'crc' | 'ack' | 'error';
  /** Empty for a single bit, and where the value is always the same. */
  readonly value: string;
  readonly bits: FieldBit[];
}

const FIELDS: Readonly<Record<WireField, readonly [name: string, Field['group']]>> = {
  sof: ['SOF', 'frame'],
  id: ['ID', 'arbitration'],
  srr: ['SRR', 'arbitration'],
  ide: ['IDE', 'control'],
  'id-extension': ['ID extension', 'arbitration'],
  rtr: ['RTR', 'arbitration'],
  rrs: ['RRS', 'arbitration'],
  fdf: ['FDF', 'control'],
  reserved: ['res', 'control'],
  brs: ['BRS', 'control'],
  esi: ['ESI', 'control'],
  dlc: ['DLC', 'control'],
  data: ['D', 'data'],
  'stuff-count': ['SBC', 'crc'],
  crc: ['CRC', 'crc'],
};

/** From SOF to EOF as on the wire, with each data byte as a field. */
export function wireFields(frame: Frame, format: FdFormat, isAcknowledged: boolean): Field[] {
  const runs: { field: WireField; byte: number; bits: Field['bits'] }[] = [];
  let dataBits = 0;
  for (const { field, level, stuff } of encodeWire(frame, format).bits) {
    const last = runs.at(-1);
    const byte = field === 'data' && !stuff ? dataBits++ >> 3 : (last?.byte ?? 0);
    if (last?.field === field && last.byte === byte) last.bits.push({ level, stuff });
    else runs.push({ field, byte, bits: [{ level, stuff }] });
  }
  const fields = runs.map(({ field, byte, bits }): Field => {
    const [name, group] = FIELDS[field];
    return {
      name: field === 'data' ? `${name}${byte}` : name,
      group: field === 'ide' && frame.extended ? 'arbitration' : group,
      value: valueOf(field, bits),
      bits,
    };
  });
  const fixed = (name: string, group: Field['group'], level: Bit, length = 1): Field => {
    return {
      name,
      group,
      value: '',
      bits: Array.from({ length }, () => ({ level, stuff: false })),
    };
  };
  return [
    ...fields,
    fixed('del', 'crc', 1),
    fixed('ACK', 'ack', isAcknowledged ? 0 : 1),
    fixed('del', 'ack', 1),
    fixed('EOF', 'frame', 1, EOF_BITS),
  ];
}

function valueOf(field: WireField, bits: Field['bits']): string {
  const levels = bits.filter(({ stuff }) => !stuff).map(({ level }) => level);
  if (levels.length === 1) return '';
  const value = parseInt(levels.join(''), 2);
  return field === 'dlc' ? String(value) : hex(value, Math.ceil(levels.length / 4));
}
