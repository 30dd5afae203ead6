import { ByteWriter } from '@canloom/codecs';
import { type CanEvent, EVENT_TYPES, type RecordLayout, RECORDS } from '@canloom/core';

/** Writes the part `notable`. */
export class NotableWriter {
  count = 0;
  readonly out = new ByteWriter();
  #index = 0;

  add(index: number, event: CanEvent, node: number, id: number): void {
    const { out } = this;
    for (const value of [
      index - this.#index,
      EVENT_TYPES.indexOf(event.type),
      node + 1,
      id + 1,
      event.seq,
    ])
      out.uint(value);
    out.flags(event.time < 0);
    out.uint(Math.abs(event.time));
    const start = out.beginSized();
    (RECORDS[event.type] as RecordLayout).write(out, event);
    out.endSized(start);
    this.#index = index;
    this.count++;
  }
}
