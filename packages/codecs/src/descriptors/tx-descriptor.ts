import { readBytes, writeBytes } from '../frame/bytes.js';
import { MAX_DLC } from '../frame/dlc.js';
import {
  baseId,
  dataLength,
  type Frame,
  ID_EXTENSION_MASK,
  idExtension,
  joinId,
} from '../frame/frame.js';
import { field, FrameType, inWholeWords, type Memory } from './memory.js';

export const TX_HEADER_BYTES = 12;

/** The header fields of a TX descriptor, as numbers. */
export interface TxHeader {
  readonly dlc: number;
  readonly id: number;
  readonly esi: number;
  readonly brs: number;
  readonly rtr: number;
  readonly ide: number;
  readonly frameType: number;
  readonly extId: number;
}

export function writeTxHeader(memory: Memory, offset: number, header: TxHeader): void {
  const { dlc, id, esi, brs, rtr, ide, frameType, extId } = header;
  const flags = esi | (brs << 1) | (rtr << 2) | (ide << 3);
  memory.setWord(offset, dlc | (id << 12) | (flags << 24) | (frameType << 28));
  memory.setWord(offset + 4, extId);
  memory.setWord(offset + 8, 0);
}

export function readTxHeader(memory: Memory, offset: number): TxHeader {
  const word = memory.word(offset);
  return {
    dlc: field(word, 0, 12),
    id: field(word, 12, 11),
    esi: field(word, 24, 1),
    brs: field(word, 25, 1),
    rtr: field(word, 26, 1),
    ide: field(word, 27, 1),
    frameType: field(word, 28, 4),
    extId: memory.word(offset + 4),
  };
}

/** Writes the header and the frame's data. The bytes after the data are left as they are. */
export function writeTxDescriptor(memory: Memory, offset: number, frame: Frame): void {
  writeTxHeader(memory, offset, {
    dlc: frame.dlc,
    id: baseId(frame),
    esi: frame.esi ? 1 : 0,
    brs: frame.brs ? 1 : 0,
    rtr: frame.remote ? 1 : 0,
    ide: frame.extended ? 1 : 0,
    frameType: frame.fd ? FrameType.Fd : FrameType.Classic,
    extId: idExtension(frame),
  });
  writeBytes(memory.bytes, offset + TX_HEADER_BYTES, frame.data);
}

/** The bytes of a descriptor's header and words of data, by that header. */
export function txBytesUsed(memory: Memory, offset: number): number {
  const word = memory.word(offset);
  const dlc = Math.min(field(word, 0, 12), MAX_DLC);
  const length = dataLength(dlc, field(word, 26, 1) === 1, field(word, 28, 4) === FrameType.Fd);
  return TX_HEADER_BYTES + inWholeWords(length);
}

/** Whether `ext_id` has more than its 18 bits, as when a driver writes the whole id there. */
export function hasWideExtId(memory: Memory, offset: number): boolean {
  const { ide, extId } = readTxHeader(memory, offset);
  return ide === 1 && extId > ID_EXTENSION_MASK;
}

/** Undefined if the descriptor is not a legal frame. */
export function readTxDescriptor(memory: Memory, offset: number): Frame | undefined {
  const { dlc, id, esi, brs, rtr, ide, frameType, extId } = readTxHeader(memory, offset);
  const fd = frameType === FrameType.Fd;
  const extended = ide === 1;
  const remote = rtr === 1;
  const flagsSuitType = fd ? !remote : frameType === FrameType.Classic && brs + esi === 0;
  if (!flagsSuitType || dlc > MAX_DLC) return undefined;
  return {
    id: joinId(id, extId & ID_EXTENSION_MASK, extended),
    extended,
    remote,
    fd,
    brs: brs === 1,
    esi: esi === 1,
    dlc,
    data: readBytes(memory.bytes, offset + TX_HEADER_BYTES, dataLength(dlc, remote, fd)),
  };
}
