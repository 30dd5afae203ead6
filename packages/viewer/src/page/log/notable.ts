import { ByteReader } from '@canloom/codecs';
import {
  type CanEvent,
  EVENT_TYPES,
  type EventType,
  type NodeName,
  type NodeSetup,
  RECORDS,
} from '@canloom/core';
import { lastUpTo } from './search.js';

/** The errors, faults and changes of health, which can be read without unpacking a block. */
export class Notable {
  readonly index: number[] = [];
  readonly type: EventType[] = [];
  /** A place in the summary, or -1. */
  readonly node: number[] = [];
  /** The `idKey` of the frame that each is about, or -1. */
  readonly id: number[] = [];
  readonly time: number[] = [];
  readonly #seq: number[] = [];
  readonly #records: number[] = [];

  constructor(
    private readonly bytes: Uint8Array,
    private readonly nodes: readonly NodeName[],
  ) {
    const source = new ByteReader(bytes);
    for (let index = 0; !source.done;) {
      this.index.push((index += source.uint()));
      this.type.push(source.oneOf(EVENT_TYPES));
      this.node.push(source.uint() - 1);
      this.id.push(source.uint() - 1);
      this.#seq.push(source.uint());
      this.time.push(source.byte() ? -source.uint() : source.uint());
      const { byteOffset, length } = source.sized();
      this.#records.push(byteOffset - bytes.byteOffset, byteOffset - bytes.byteOffset + length);
    }
  }

  /** -1 if that event is not among them. */
  placeOf(index: number): number {
    const place = lastUpTo(this.index, index);
    return this.index[place] === index ? place : -1;
  }

  event(place: number): CanEvent {
    const record = new ByteReader(
      this.bytes.subarray(this.#records[2 * place], this.#records[2 * place + 1]),
    );
    const layout = RECORDS[this.type[place]!];
    // Records take only the name and the bus from a setup.
    const setup = this.nodes[this.node[place]!] as NodeSetup | undefined;
    const [seq, time] = [this.#seq[place]!, this.time[place]!];
    return setup
      ? layout.read(record, seq, time, setup)
      : layout.readWithoutNode!(record, seq, time);
  }
}
