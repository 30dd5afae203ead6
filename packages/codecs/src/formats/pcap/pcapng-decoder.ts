import { CanloomError, invalidArgument } from '../../values/errors.js';
import type { LogEntry } from '../../frame/log-entry.js';
import { ByteQueue, magicOf, MAX_RECORD_BYTES } from '../byte-queue.js';
import type { Direction } from '../entry-maker.js';
import { BATCH_SIZE, damage, type Finding, type RecordDecoder, unreadable } from '../reading.js';
import { carriesCan, PacketReader } from './packet.js';

// A block is its type, its size, a body and its size again. Offsets count from the type.
const Block = { Section: 0x0a0d_0d0a, Interface: 1, OldPacket: 2, Simple: 3, Packet: 6 } as const;
const LEAST_BLOCK_BYTES = 12;
const BODY = 8;
const BYTE_ORDER_MAGIC = 0x1a2b_3c4d;
const INTERFACE_OPTIONS = 16;
const InterfaceOption = { Name: 2, Resolution: 9, OffsetSeconds: 14 } as const;
const PacketField = { TimeHigh: 12, TimeLow: 16, Captured: 20, Data: 28 } as const;
const SIMPLE_DATA = 12;
const FLAGS_OPTION = 2;
const DIRECTIONS: readonly Direction[] = [undefined, 'rx', 'tx', undefined];
const MOST_INTERFACES = 4096;
const LONGEST_NAME = 64;

interface Interface {
  readonly linkType: number;
  readonly isCan: boolean;
  name: string;
  ticksPerSecond: bigint;
  offsetSeconds: number;
}

export function startsWithPcapngMagic(head: Uint8Array): boolean {
  return magicOf(head) === Block.Section;
}

/** Reads one pcapng capture. Blocks have no mark to find them by, so damage ends it. */
export class PcapngDecoder implements RecordDecoder {
  readonly #queue = new ByteQueue();
  readonly #packets = new PacketReader(this.#queue);
  #interfaces: Interface[] = [];
  #lost = false;

  end(): boolean {
    return !this.#lost && this.#queue.length > 0;
  }

  push(chunk: Uint8Array): void {
    if (!this.#lost) this.#queue.push(chunk);
  }

  next(): Finding[] | undefined {
    const queue = this.#queue;
    const found: Finding[] = [];
    while (!this.#lost && found.length < BATCH_SIZE && queue.length >= LEAST_BLOCK_BYTES) {
      const type = this.#word(0);
      if (type === Block.Section) {
        this.#packets.littleEndian = queue.view.getUint32(queue.start + BODY) !== BYTE_ORDER_MAGIC;
        this.#interfaces = [];
      } else if (queue.offset === 0) {
        throw new CanloomError('invalid-log', 'it does not start with a pcapng header');
      }
      const size = this.#word(4);
      const isPossible = size >= LEAST_BLOCK_BYTES && size <= MAX_RECORD_BYTES;
      if (isPossible && queue.length < size) break;
      if (!isPossible || this.#word(size - 4) !== size) {
        this.#lost = true;
        found.push(damage(queue.offset, `a block claims ${size} bytes`));
        break;
      }
      try {
        const entry = this.#readBlock(type, size - 4);
        if (entry) found.push(entry);
      } catch (error) {
        found.push(unreadable(queue.offset, error));
      }
      queue.drop(size);
    }
    return found.length > 0 ? found : undefined;
  }

  #readBlock(type: number, end: number): LogEntry | undefined {
    if (type === Block.Packet) return this.#readPacket(this.#word(BODY), end);
    if (type === Block.OldPacket) return this.#readPacket(this.#half(BODY), end);
    if (type === Block.Interface) this.#readInterface(end);
    if (type !== Block.Simple) return undefined;
    // It has no time, so it keeps that of the packet before.
    const size = Math.min(this.#word(BODY), end - SIMPLE_DATA);
    return this.#entry(this.#interface(0), SIMPLE_DATA, size, undefined);
  }

  #readInterface(end: number): void {
    const { bytes, view, start } = this.#queue;
    if (this.#interfaces.length === MOST_INTERFACES) {
      throw invalidArgument(`there are more than ${MOST_INTERFACES} interfaces`);
    }
    const linkType = this.#half(BODY);
    const added: Interface = {
      linkType,
      isCan: carriesCan(linkType),
      name: `can${this.#interfaces.length}`,
      ticksPerSecond: 1_000_000n,
      offsetSeconds: 0,
    };
    this.#interfaces.push(added);
    this.#eachOption(INTERFACE_OPTIONS, end, (code, at, length) => {
      const value = bytes.subarray(start + at, start + at + Math.min(length, LONGEST_NAME));
      if (code === InterfaceOption.Name) {
        // A channel is one printable word, as candump text needs it.
        const name = new TextDecoder().decode(value).replaceAll('\0', '');
        added.name = name.replace(/[\s\p{C}(#]/gu, '_') || added.name;
      } else if (code === InterfaceOption.Resolution && length === 1) {
        added.ticksPerSecond = (value[0]! & 0x80 ? 2n : 10n) ** BigInt(value[0]! & 0x7f);
      } else if (code === InterfaceOption.OffsetSeconds && length === 8) {
        added.offsetSeconds = Number(view.getBigInt64(start + at, this.#packets.littleEndian));
      }
    });
  }

  #readPacket(index: number, end: number): LogEntry | undefined {
    const size = end < PacketField.Data ? Infinity : this.#word(PacketField.Captured);
    if (PacketField.Data + size > end) throw invalidArgument('a packet is longer than its block');
    const source = this.#interface(index);
    const { ticksPerSecond, offsetSeconds } = source;
    const ticks =
      (BigInt(this.#word(PacketField.TimeHigh)) << 32n) | BigInt(this.#word(PacketField.TimeLow));
    this.#packets.maker.setTime(
      offsetSeconds + Number(ticks / ticksPerSecond),
      Math.round(Number(ticks % ticksPerSecond) * (1e9 / Number(ticksPerSecond))),
    );
    let direction: Direction;
    this.#eachOption(PacketField.Data + padded(size), end, (code, at, length) => {
      if (code === FLAGS_OPTION && length === 4) direction = DIRECTIONS[this.#word(at) & 3];
    });
    return this.#entry(source, PacketField.Data, size, direction);
  }

  #entry(source: Interface, at: number, size: number, direction: Direction): LogEntry | undefined {
    if (!source.isCan) return undefined;
    this.#packets.maker.setChannelName(source.name);
    return this.#packets.read(source.linkType, this.#queue.start + at, size, direction);
  }

  #interface(index: number): Interface {
    const found = this.#interfaces[index];
    if (found === undefined) throw invalidArgument(`interface ${index} has not been described`);
    return found;
  }

  #eachOption(
    first: number,
    end: number,
    visit: (code: number, at: number, length: number) => void,
  ): void {
    for (let at = first; at + 4 <= end;) {
      const length = this.#half(at + 2);
      if (at + 4 + length > end) return;
      visit(this.#half(at), at + 4, length);
      at += 4 + padded(length);
    }
  }

  #word(at: number): number {
    return this.#queue.view.getUint32(this.#queue.start + at, this.#packets.littleEndian);
  }

  #half(at: number): number {
    return this.#queue.view.getUint16(this.#queue.start + at, this.#packets.littleEndian);
  }
}

function padded(size: number): number {
  return 4 * Math.ceil(size / 4);
}
