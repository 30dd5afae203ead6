import type { Tape } from '../events/tape.js';
import { ControllerFold } from './controller-fold.js';
import type { NetworkState } from './state.js';

/** What `reduceState` does, for many events: in place, and from the rows of a tape. */
export class NetworkFold {
  readonly #nodes: ControllerFold[];
  #seq: number;
  #time: number;
  #frames: number;

  /** `names` are in the order of the tape's nodes. */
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

  add(tape: Tape, row: number): void {
    const node = tape.node(row);
    this.#seq = tape.seq(row);
    this.#time = tape.time(row);
    if (tape.isPrimary(row)) this.#frames++;
    if (node > 0) this.#nodes[node - 1]!.addRow(tape, row);
  }
}
