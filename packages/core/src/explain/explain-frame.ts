import {
  bitNsOf,
  DESCRIPTOR_BYTES,
  encodeWire,
  type FdFormat,
  type Frame,
  frameDurationNs,
  type FrameLike,
  INTERMISSION_BITS,
  measureFrame,
  Memory,
  type WireBit,
  type WireField,
  writeRxDescriptor,
  writeTxDescriptor,
} from '@canloom/codecs';
import { DEFAULT_CONFIG, mergeConfig } from '../driver/config.js';
import { toFrame } from '../driver/to-frame.js';

export interface ExplainOptions {
  /** Default: 500,000. */
  readonly bitrate?: number;
  /** Default: 2,000,000. */
  readonly dataBitrate?: number;
  /** Default: `'iso'`. */
  readonly format?: FdFormat;
}

export interface FieldBits {
  readonly name: WireField;
  /** Its stuff bits included. */
  readonly bits: string;
  /** The places of those in `bits`. */
  readonly stuff: readonly number[];
}

/** From `explainFrame`: a frame on the wire and in descriptors. */
export interface Explanation {
  readonly frame: Frame;
  /** From SOF through the CRC field, stuff bits included; 0 is dominant. */
  readonly bits: string;
  readonly fields: readonly FieldBits[];
  readonly crc: number;
  /** The stuff count as an FD frame carries it; 0 if there is none. */
  readonly sbc: number;
  /** Dynamic and fixed ones. */
  readonly stuffBits: number;
  /** From SOF to the end of the intermission, as is `durationNs`. */
  readonly totalBits: number;
  readonly durationNs: number;
  readonly txDescriptor: Uint8Array;
  /** With a timestamp of 0. */
  readonly rxDescriptor: Uint8Array;
}

/** A frame on the wire and in the driver buffer. */
export function explainFrame(given: FrameLike, options: ExplainOptions = {}): Explanation {
  const frame = toFrame(given);
  const rates = mergeConfig(DEFAULT_CONFIG, {
    classicBitrate: options.bitrate,
    fdBitrate: options.dataBitrate,
  });
  const nominalBitNs = bitNsOf('nominal', rates.classicBitrate);
  const dataBitNs = bitNsOf('data', rates.fdBitrate);
  const { bits, crc, sbc } = encodeWire(frame, options.format);
  const wire = measureFrame(frame, options.format);
  const tx = new Memory(new Uint8Array(DESCRIPTOR_BYTES));
  const rx = new Memory(new Uint8Array(DESCRIPTOR_BYTES));
  writeTxDescriptor(tx, 0, frame);
  writeRxDescriptor(rx, 0, frame, { crc, sbc, timestampLow: 0, timestampHigh: 0 });
  return {
    frame,
    bits: bits.map((bit) => bit.level).join(''),
    fields: groupByField(bits),
    crc,
    sbc,
    stuffBits: bits.filter((bit) => bit.stuff).length,
    totalBits: wire.nominalBits + wire.dataBits + INTERMISSION_BITS,
    durationNs: frameDurationNs(wire, nominalBitNs, dataBitNs) + INTERMISSION_BITS * nominalBitNs,
    txDescriptor: tx.bytes,
    rxDescriptor: rx.bytes,
  };
}

function groupByField(bits: readonly WireBit[]): FieldBits[] {
  const fields: { name: WireField; bits: string; stuff: number[] }[] = [];
  for (const { field, level, stuff } of bits) {
    if (fields.at(-1)?.name !== field) fields.push({ name: field, bits: '', stuff: [] });
    const current = fields.at(-1)!;
    if (stuff) current.stuff.push(current.bits.length);
    current.bits += String(level);
  }
  return fields;
}
