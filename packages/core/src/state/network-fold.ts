import type { Row } from '../events/row.js';
import { ControllerFold } from './controller-fold.js';
import type { NetworkState } from './state.js';

/** What `reduceState` does, for many events: in place, and from their rows. */
export class NetworkFold {
  readonly #nodes: ControllerFold[];
  #seq: number;
  #time: number;
  #frames: number;

  /** `names` are in the order of the rows' nodes. */
  constructor(
    start: NetworkState,
    private readonly names: readonly string[],
  ) {
    this.#nodes = names.map((name) => new ControllerFold(start.nodes[name]!));
    this.#seq = start.seq;
    this.#time = start.time;
    this.#frames = start.frames;
  }

  get state(): NetworkState {
    const nodes = Object.fromEntries(
      this.names.map((name, place) => [name, this.#nodes[place]!.state]),
    );
    return { seq: this.#seq, time: this.#time, frames: this.#frames, nodes };
  }

  add(row: Row): void {
    const node = row.nodeNumber;
    this.#seq = row.seq;
    this.#time = row.time;
    if (row.isPrimary) this.#frames++;
    if (node > 0) this.#nodes[node - 1]!.addRow(row);
  }
}
