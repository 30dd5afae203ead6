import {
  type Block,
  BlockKind,
  BlockScanner,
  ByteReader,
  CanloomError,
  type Compression,
  invalidArgument,
  messageOf,
  printable,
} from '@canloom/codecs';
import { sameValue } from '../collections/same-value.js';
import type { CanEvent } from '../events/events.js';
import type { Row } from '../events/row.js';
import { Tape } from '../events/tape.js';
import type { NetworkState } from '../state/state.js';
import { decodeCheckpoint, readPlace } from './checkpoint.js';
import { ColumnReader, type MakeEntry } from './columns/column-reader.js';
import { type EventChoice, EVERY_EVENT } from './columns/read-shape.js';
import { readRecords } from './format-1.js';
import { type LogHeader, parseHeader } from './header.js';
import { LogIndex } from './log-index.js';

/** How a log ended. */
export interface LogEnding {
  /** The recorder never closed it, so its last events may be missing. */
  readonly cut: boolean;
  /** When the network closed, or in a cut log the time of the last event. */
  readonly durationNs: number;
  /** Nothing was left to do when the network closed. */
  readonly idle: boolean;
  /** Where the whole blocks end. */
  readonly offset: number;
}

/** A block of events, which a reader that is looking for a later time need not unpack. */
export interface EventsPart {
  readonly holds: 'events';
  readonly block: Block;
  readonly fromNs: number;
  readonly toNs: number;
  readonly count: number;
  /** False in format 1, where `unpack` has to come before the next block is read. */
  readonly canWait: boolean;
  /** Can be done once. The rows are valid until the next block is unpacked. */
  unpack(choice?: EventChoice): Row[];
  /** Instead, and faster: each slice is valid until the next. Damage behind valid CRCs may show only after some. */
  slices(choice?: EventChoice): Iterable<Row[]>;
  /** Instead, and fastest: only its frames on the buses. Undefined, with nothing used up, if it has errors or is of format 1. */
  traffic<Entry>(make: MakeEntry<Entry>): Entry[] | undefined;
}

export interface CheckpointPart {
  readonly holds: 'checkpoint';
  readonly block: Block;
  /** Throws for damage, also if other damage is skipped. */
  unpack(): NetworkState;
}

/** `nothing` is a header, an end, damage that was skipped, or a block of an unknown kind. */
export type LogPart = EventsPart | CheckpointPart | { readonly holds: 'nothing' };

/** So many rows stay in the processor's cache. */
const SLICE_ROWS = 1024;
const NOTHING: LogPart = { holds: 'nothing' };

export function damageAt(offset: number, problem: string): CanloomError {
  return new CanloomError(
    'damaged-log',
    `the block at offset ${offset} is damaged: ${printable(problem)}`,
  );
}

/** Turns the bytes of a .canlog of any version into events, a block at a time, however the bytes arrive. */
export class LogDecoder {
  header: LogHeader | undefined;
  /** Records of kinds that this release does not know, in the blocks that were unpacked. */
  skippedRecords = 0;
  /** If set, it is told of a checkpoint that fails its CRC, and reading goes on: no event is lost with one. */
  onLostCheckpoint: ((error: CanloomError) => void) | undefined;
  readonly #scanner: BlockScanner;
  readonly #onDamage: (error: CanloomError) => void;
  #tape = new Tape([]);
  #recordsTape: Tape | undefined;
  /** Undefined after damage or a jump, when the next block may start anywhere. */
  #nextSeq: number | undefined = 0;
  /** What the log's index must say. Undefined once a block has been missed. */
  #index: LogIndex | undefined = new LogIndex();
  #headerEnd = 0;
  #timeNs = 0;
  #ended = false;
  #idle = false;

  /** If `onDamage` returns rather than throws, reading goes on at the next good block. */
  constructor(compression: Compression, onDamage: (error: CanloomError) => void) {
    this.#scanner = new BlockScanner(compression);
    this.#onDamage = onDamage;
  }

  /** Of the format. Known with the header. */
  get version(): number {
    return this.#scanner.version;
  }

  push(chunk: Uint8Array): void {
    this.#scanner.push(chunk);
  }

  /** After the header: the next bytes that are pushed are from this offset, where a block starts. */
  jumpTo(offset: number): void {
    this.#scanner.jumpTo(offset);
    this.#nextSeq = this.#index = undefined;
  }

  /** The next block's events, which may be none; undefined when more bytes are needed. */
  next(): CanEvent[] | undefined {
    const part = this.nextPart();
    return part && (part.holds === 'events' ? part.unpack().map((row) => row.toOwnEvent()) : []);
  }

  /** The next block, still packed; undefined when more bytes are needed. */
  nextPart(): LogPart | undefined {
    const block = this.#scanner.next();
    if (block === undefined) return undefined;
    if ('problem' in block) {
      if (block.ofKind !== BlockKind.Checkpoint || !this.onLostCheckpoint)
        return this.#damage(block.offset, block.problem);
      this.#index = undefined;
      this.onLostCheckpoint(damageAt(block.offset, block.problem));
      return NOTHING;
    }
    try {
      return this.#decode(block);
    } catch (error) {
      return this.#damage(block.offset, messageOf(error));
    }
  }

  /** Call when the bytes have run out. */
  finish(): LogEnding {
    const { offset, pendingBytes } = this.#scanner;
    if (this.header === undefined) {
      const what =
        offset + pendingBytes === 0 ? 'the log is empty' : 'the log is cut inside its header';
      throw new CanloomError('invalid-log', what);
    }
    if (this.#ended && pendingBytes > 0) this.#damage(offset, 'bytes follow the end of the log');
    return { cut: !this.#ended, durationNs: this.#timeNs, idle: this.#idle, offset };
  }

  #decode(block: Block): LogPart {
    if (this.#ended) throw invalidArgument('it follows the end of the log');
    if ((block.kind === BlockKind.Header) !== (this.header === undefined)) {
      throw invalidArgument('a log has one header, at its start');
    }
    switch (block.kind) {
      case BlockKind.Header:
        this.header = parseHeader(new TextDecoder().decode(block.content));
        this.#headerEnd = this.#scanner.offset;
        this.#tape = new Tape(this.header.nodes);
        return NOTHING;
      case BlockKind.Events:
        return this.#readRecords(block);
      case BlockKind.Columns:
        return this.#readColumns(block);
      case BlockKind.Checkpoint:
        return this.#readCheckpoint(block);
      case BlockKind.End:
        return this.#readEnd(block);
      default:
        return NOTHING;
    }
  }

  /** Format 1 does not say where a block ends, so it is unpacked at once. */
  #readRecords(block: Block): LogPart {
    const source = new ByteReader(block.content);
    const [seq, fromNs] = [source.uint(), source.uint()];
    const tape = (this.#recordsTape ??= new Tape(this.header!.nodes));
    this.#checkStart(seq, fromNs);
    const { count, toNs } = readRecords(source, seq, fromNs, tape);
    this.skippedRecords += count - tape.size;
    this.#nextSeq = seq + count;
    this.#timeNs = toNs;
    return {
      holds: 'events',
      block,
      fromNs,
      toNs,
      count,
      canWait: false,
      unpack: () => tape.rows,
      slices: () => [tape.rows],
      traffic: () => undefined,
    };
  }

  #readColumns(block: Block): LogPart {
    const columns = new ColumnReader(block.content);
    const { seq, fromNs, count, toNs } = columns;
    this.#checkStart(seq, fromNs);
    this.#nextSeq = seq + count;
    this.#timeNs = toNs;
    const guarded = <Result>(read: () => Result): Result | never[] => {
      try {
        return read();
      } catch (error) {
        // Its head may be as wrong as the rest.
        this.#timeNs = fromNs;
        this.#damage(block.offset, messageOf(error));
        return [];
      }
    };
    const unpack = (choice = EVERY_EVENT, enough?: number): Row[] =>
      guarded(() => {
        const rows = columns.unpack(this.#tape, choice, enough);
        if (columns.isDone) this.skippedRecords += columns.skippedRecords;
        return rows;
      });
    const traffic: EventsPart['traffic'] = (make) =>
      guarded(() => columns.traffic(this.#tape.nodes, make));
    function* slices(choice?: EventChoice): Generator<Row[]> {
      for (let rows; (rows = unpack(choice, SLICE_ROWS)).length > 0;) {
        yield rows;
        if (columns.isDone) return;
      }
    }
    return { holds: 'events', block, fromNs, toNs, count, canWait: true, unpack, slices, traffic };
  }

  #readCheckpoint(block: Block): LogPart {
    const { seq, timeNs } = readPlace(block.content);
    this.#checkStart(seq, timeNs);
    if (this.#nextSeq !== undefined && timeNs !== this.#timeNs)
      throw invalidArgument('its time is not that of the event before it');
    this.#index?.add({ seq, timeNs, offset: block.offset - this.#headerEnd });
    this.#nextSeq = seq;
    this.#timeNs = timeNs;
    const unpack = (): NetworkState => {
      try {
        return decodeCheckpoint(block.content, this.header!.nodes);
      } catch (error) {
        throw damageAt(block.offset, messageOf(error));
      }
    };
    return { holds: 'checkpoint', block, unpack };
  }

  #readEnd({ content }: Block): LogPart {
    const source = new ByteReader(content);
    const [seq, timeNs] = [source.uint(), source.uint()];
    this.#checkStart(seq, timeNs);
    this.#timeNs = timeNs;
    this.#idle = (source.byte() & 1) !== 0;
    this.#ended = true;
    const due = this.version === 1 ? undefined : this.#index?.encodeEnd(seq, timeNs, this.#idle);
    if (due && !sameValue(due, content))
      throw invalidArgument("its index does not list the log's checkpoints");
    return NOTHING;
  }

  #checkStart(seq: number, timeNs: number): void {
    if (seq !== (this.#nextSeq ?? seq)) {
      throw invalidArgument(`it starts at event ${seq}, but event ${this.#nextSeq!} is next`);
    }
    if (timeNs < this.#timeNs) throw invalidArgument('its time steps back');
  }

  #damage(offset: number, problem: string): LogPart {
    const error = damageAt(offset, problem);
    if (this.header === undefined) throw error;
    this.#nextSeq = this.#index = undefined;
    this.#onDamage(error);
    return NOTHING;
  }
}
