import {
  ControllerFold,
  type ControllerState,
  initialState,
  type Row,
  STATE_REGISTERS,
} from '@canloom/core';

export type RegisterName = keyof ControllerState['registers'];

export interface Change {
  /** Of the event that made it. */
  readonly seq: number;
  readonly time: number;
  readonly before: number;
}

export interface Snapshot {
  readonly state: ControllerState;
  /** The latest of each register that has ever changed. */
  readonly changes: Partial<Record<RegisterName, Change>>;
}

/** The library's fold for one node, which also remembers when each register changed. */
export class NodeFold {
  readonly #fold: ControllerFold;
  /** By a register's place: `seq`, or -1 if it has never changed; time; and the value before. */
  readonly #changes = new Float64Array(3 * STATE_REGISTERS.length).fill(-1);
  #row: Row | undefined;

  constructor(
    { state, changes }: Snapshot = { state: initialState(['node']).nodes.node!, changes: {} },
  ) {
    this.#fold = new ControllerFold(state);
    STATE_REGISTERS.forEach((name, place) => {
      const change = changes[name];
      if (change) this.#changes.set([change.seq, change.time, change.before], 3 * place);
    });
    this.#fold.core.onChange = (place, before) => {
      this.#changes[3 * place] = this.#row!.seq;
      this.#changes[3 * place + 1] = this.#row!.time;
      this.#changes[3 * place + 2] = before;
    };
  }

  get snapshot(): Snapshot {
    const changes: Snapshot['changes'] = {};
    STATE_REGISTERS.forEach((name, place) => {
      const [seq, time, before] = this.#changes.subarray(3 * place) as unknown as [
        number,
        number,
        number,
      ];
      if (seq >= 0) changes[name] = { seq, time, before };
    });
    return { state: this.#fold.state, changes };
  }

  add(row: Row): void {
    this.#row = row;
    this.#fold.addRow(row);
  }
}
