import type { DbcMessage } from '@canloom/codecs';
import { idKey } from '@canloom/core';
import { isClientVisit } from '../../content/client-link.js';
import { ERROR_TYPES, FAULT_TYPES, PRIMARY } from '../../content/content.js';
import { HealthTrack } from './health.js';
import type { Recording } from './recording.js';
import { Traffic } from './traffic.js';

/** Some of the events, in order. */
export interface Marks {
  readonly index: number[];
  readonly time: number[];
}

/** What the tallies and the notable events tell. It unpacks no block. */
export class Overview {
  /** By `idKey`. */
  readonly messages: ReadonlyMap<number, DbcMessage>;
  readonly traffic: readonly Traffic[];
  readonly health: readonly HealthTrack[];
  readonly faults: Marks = { index: [], time: [] };
  readonly errors: Marks = { index: [], time: [] };

  constructor(private readonly recording: Recording) {
    const { summary, tallies, notable } = recording;
    this.messages = new Map(summary.messages?.map((message) => [idKey(message), message]));
    this.traffic = summary.buses.map((_, bus) => new Traffic(recording, bus, this.messages));
    this.health = summary.nodes.map(({ start }) => new HealthTrack(start));
    tallies.forEach((block, node, type, id) => {
      if (type === PRIMARY) this.traffic[recording.busOf(node)]!.noteId(id, block);
    });
    notable.type.forEach((type, place) => {
      if (type === 'link' && isClientVisit(notable.event(place))) return;
      if (FAULT_TYPES.includes(type)) this.#mark(this.faults, place);
      else if (ERROR_TYPES.includes(type)) this.#mark(this.errors, place);
      // A controller follows each report of a status with events of its own.
      else if (summary.hasControllers !== (type === 'bus-status')) this.#addHealth(place);
    });
  }

  #mark(marks: Marks, place: number): void {
    const { index, time, id, node } = this.recording.notable;
    marks.index.push(index[place]!);
    marks.time.push(time[place]!);
    if (id[place]! >= 0)
      this.traffic[this.recording.busOf(node[place]!)]!.mishaps.push(index[place]!);
  }

  #addHealth(place: number): void {
    const { notable } = this.recording;
    const [index, event] = [notable.index[place]!, notable.event(place)];
    const track = this.health[notable.node[place]!]!;
    if ('tec' in event) track.count(index, event.time, event);
    if (event.type === 'bus-state' || event.type === 'bus-status')
      track.enter(index, event.time, event.state);
  }
}
