import { readBytes, writeBytes } from '../frame/bytes.js';
import { MAX_DLC } from '../frame/dlc.js';
import { baseId, dataLength, type Frame, idExtension, joinId } from '../frame/frame.js';
import { field, FrameType, inWholeWords, type Memory } from './memory.js';

export const RX_HEADER_BYTES = 24;

/** The six header words of an RX descriptor. */
export type RxWords = readonly [number, number, number, number, number, number];

/** The header fields of an RX descriptor, with the split ones joined. */
export interface RxHeader {
  /** 1 classic, 2 FD. */
  readonly frameType: number;
  readonly isExtended: number;
  readonly isRtr: number;
  /** 0 is good. */
  readonly status: number;
  readonly dlc: number;
  /** The 11-bit id, or the top 11 bits of a 29-bit one. */
  readonly id: number;
  readonly extId: number;
  /** The CRC as it was on the wire. */
  readonly crc: number;
  /** FD only: the stuff count as it was on the wire, three Gray-coded bits and then parity. */
  readonly sbc: number;
  /** Classic only. */
  readonly rtr: number;
  readonly ide: number;
  /** FD only. */
  readonly esi: number;
  /** FD only. */
  readonly brs: number;
  readonly timestampLow: number;
  readonly timestampHigh: number;
}

/** What the core knows about a frame beside its content. */
export type Reception = Pick<RxHeader, 'crc' | 'sbc' | 'timestampLow' | 'timestampHigh'>;

/** `fd` chooses the layout of word 2. */
export function writeRxHeader(memory: Memory, offset: number, header: RxHeader, fd: boolean): void {
  const { frameType, isExtended, isRtr, status, dlc, id, extId, crc, sbc, rtr, ide } = header;
  const kind = frameType | (isExtended << 2) | (isRtr << 3);
  const control = fd
    ? (sbc << 14) | (ide << 18) | (header.esi << 19) | (header.brs << 20)
    : (rtr << 8) | (ide << 9);
  memory.setWord(offset, kind | (status << 4) | (dlc << 14) | (id << 25));
  memory.setWord(offset + 4, (id >>> 7) | (extId << 4) | (crc << 25));
  memory.setWord(offset + 8, (crc >>> 7) | control);
  memory.setWord(offset + 12, 0);
  memory.setWord(offset + 16, header.timestampLow);
  memory.setWord(offset + 20, header.timestampHigh);
}

export function readRxWords(memory: Memory, offset: number): RxWords {
  return [
    memory.word(offset),
    memory.word(offset + 4),
    memory.word(offset + 8),
    memory.word(offset + 12),
    memory.word(offset + 16),
    memory.word(offset + 20),
  ];
}

export function decodeRxHeader(
  words: RxWords,
  fd: boolean = field(words[0], 0, 2) === FrameType.Fd,
): RxHeader {
  const first = words[0];
  const second = words[1];
  const third = words[2];
  return {
    frameType: field(first, 0, 2),
    isExtended: field(first, 2, 1),
    isRtr: field(first, 3, 1),
    status: field(first, 4, 10),
    dlc: field(first, 14, 11),
    id: field(first, 25, 7) | (field(second, 0, 4) << 7),
    extId: field(second, 4, 18),
    crc: field(second, 25, 7) | (field(third, 0, fd ? 14 : 8) << 7),
    sbc: fd ? field(third, 14, 4) : 0,
    rtr: fd ? 0 : field(third, 8, 1),
    ide: field(third, fd ? 18 : 9, 1),
    esi: fd ? field(third, 19, 1) : 0,
    brs: fd ? field(third, 20, 1) : 0,
    timestampLow: words[4],
    timestampHigh: words[5],
  };
}

/** Writes the header and the frame's data. The bytes after the data are left as they are. */
export function writeRxDescriptor(
  memory: Memory,
  offset: number,
  frame: Frame,
  reception: Reception,
): void {
  const extended = frame.extended ? 1 : 0;
  const remote = frame.remote ? 1 : 0;
  const header: RxHeader = {
    frameType: frame.fd ? FrameType.Fd : FrameType.Classic,
    isExtended: extended,
    isRtr: remote,
    status: 0,
    dlc: frame.dlc,
    id: baseId(frame),
    extId: idExtension(frame),
    crc: reception.crc,
    sbc: reception.sbc,
    rtr: remote,
    ide: extended,
    esi: frame.esi ? 1 : 0,
    brs: frame.brs ? 1 : 0,
    timestampLow: reception.timestampLow,
    timestampHigh: reception.timestampHigh,
  };
  writeRxHeader(memory, offset, header, frame.fd);
  writeBytes(memory.bytes, offset + RX_HEADER_BYTES, frame.data);
}

/** The bytes of a descriptor's header and words of data, by that header. */
export function rxBytesUsed(memory: Memory, offset: number): number {
  const word = memory.word(offset);
  const dlc = Math.min(field(word, 14, 11), MAX_DLC);
  const length = dataLength(dlc, field(word, 3, 1) === 1, field(word, 0, 2) === FrameType.Fd);
  return RX_HEADER_BYTES + inWholeWords(length);
}

/** Sets the `status` field to something other than good. */
export function markRxDescriptorBad(memory: Memory, offset: number): void {
  memory.setWord(offset, memory.word(offset) | (1 << 4));
}

/**
 * The frame of the descriptor whose header is `words`; undefined if it is not a good, legal one.
 * Every node runs this for every frame, so it takes only the fields that it needs.
 */
export function readRxFrame(memory: Memory, offset: number, words: RxWords): Frame | undefined {
  const first = words[0] | 0;
  const fd = (first & 3) === FrameType.Fd;
  const extended = (first & (1 << 2)) !== 0;
  const remote = (first & (1 << 3)) !== 0;
  const dlc = field(first, 14, 11);
  if (!isGoodRxDescriptor(words)) return undefined;
  const id = (first >>> 25) | ((words[1] & 0xf) << 7);
  return {
    id: extended ? joinId(id, field(words[1], 4, 18), true) : id,
    extended,
    remote,
    fd,
    brs: fd && field(words[2], 20, 1) === 1,
    esi: fd && field(words[2], 19, 1) === 1,
    dlc,
    data: readBytes(memory.bytes, offset + RX_HEADER_BYTES, dataLength(dlc, remote, fd)),
  };
}

/** Whether its status is good, and its header that of a legal frame. */
export function isGoodRxDescriptor(words: RxWords): boolean {
  const first = words[0] | 0;
  const flagsSuitType =
    (first & 3) === FrameType.Fd ? (first & (1 << 3)) === 0 : (first & 3) === FrameType.Classic;
  return flagsSuitType && field(first, 4, 10) === 0 && field(first, 14, 11) <= MAX_DLC;
}
