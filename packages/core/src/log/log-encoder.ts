import {
  BlockKind,
  type Compression,
  encodeBlock,
  encodePreamble,
  LOG_VERSION,
  MAX_BLOCK_BYTES,
} from '@canloom/codecs';
import type { CanEvent } from '../events/events.js';
import { Row } from '../events/row.js';
import type { NetworkState } from '../state/state.js';
import { encodeCheckpoint } from './checkpoint.js';
import { ColumnPacker } from './columns/column-packer.js';
import type { LogHeader } from './header.js';
import { LogIndex } from './log-index.js';

/** A reader folds about this many events from a checkpoint. Many nodes make it large, and so rarer. */
const CHECKPOINT_EVENTS = 2 ** 16;
const CHECKPOINT_EVENTS_PER_NODE = 2 ** 13;
const NO_BYTES = new Uint8Array(0);

/** Turns events into the bytes of a .canlog. Its caller decides where blocks end. */
export class LogEncoder {
  readonly #compression: Compression;
  readonly #nodeNumbers: Map<string | null, number>;
  readonly #packer = new ColumnPacker();
  readonly #index = new LogIndex();
  readonly #single: Row;
  readonly #checkpointEvents: number;
  /** Blocks that were full before the caller ended them. */
  #full: Uint8Array = NO_BYTES;
  #nextSeq = 0;
  #checkpointSeq = 0;
  /** The bytes given so far, without the start. */
  #offset = 0;

  constructor(nodes: LogHeader['nodes'], compression: Compression) {
    this.#compression = compression;
    this.#nodeNumbers = new Map(nodes.map(({ name }, index) => [name, index + 1]));
    this.#single = new Row(nodes);
    this.#checkpointEvents = Math.max(CHECKPOINT_EVENTS, CHECKPOINT_EVENTS_PER_NODE * nodes.length);
  }

  /** Before compression. */
  get pendingBytes(): number {
    return this.#packer.bytes + this.#full.length;
  }

  /** The block should end here. */
  get isFull(): boolean {
    return this.#packer.isFull;
  }

  get isCheckpointDue(): boolean {
    return this.#nextSeq - this.#checkpointSeq >= this.#checkpointEvents;
  }

  start(header: LogHeader): Uint8Array {
    const json = new TextEncoder().encode(JSON.stringify(header));
    return concat(encodePreamble(LOG_VERSION), encodeBlock(BlockKind.Header, json));
  }

  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- released with these, which only repeat the event
  add(event: CanEvent, ..._known: [bit?: number, seq?: number, node?: string | null]): void {
    if (this.isFull) this.#full = this.takeBlock();
    this.addRow(this.#single.setEvent(event, this.#nodeNumbers.get(event.node) ?? 0));
  }

  addRow(row: Row): void {
    this.#packer.add(row);
    this.#nextSeq = row.seq + 1;
  }

  /** The events added since the last call, in one block or as many as they need; no bytes if there are none. */
  takeBlock(): Uint8Array {
    const full = this.#full;
    this.#full = NO_BYTES;
    return this.#packer.count === 0
      ? full
      : concat(full, this.#encode(BlockKind.Columns, this.#packer.take()));
  }

  /** The same, and then the state after them. That must be at the end of an operation. */
  takeCheckpoint(state: NetworkState): Uint8Array {
    const events = this.takeBlock();
    const content = encodeCheckpoint(state);
    this.#checkpointSeq = this.#nextSeq;
    // Hundreds of nodes with full tables would be needed, and a log is whole without its checkpoints.
    if (content.length > MAX_BLOCK_BYTES) return events;
    this.#index.add({ seq: this.#nextSeq, timeNs: state.time, offset: this.#offset });
    return concat(events, this.#encode(BlockKind.Checkpoint, content));
  }

  /** The last events, and the block that tells a whole log from a cut one. */
  finish(endNs: number, idle: boolean): Uint8Array {
    const events = this.takeBlock();
    return concat(
      events,
      encodeBlock(BlockKind.End, this.#index.encodeEnd(this.#nextSeq, endNs, idle)),
    );
  }

  #encode(kind: number, content: Uint8Array): Uint8Array {
    const block = encodeBlock(kind, content, this.#compression);
    this.#offset += block.length;
    return block;
  }
}

function concat(first: Uint8Array, second: Uint8Array): Uint8Array {
  const joined = new Uint8Array(first.length + second.length);
  joined.set(first);
  joined.set(second, first.length);
  return joined;
}
