import { ByteWriter } from '@canloom/codecs';

/** How many events of each node, type and id each block has. With that, a filter unpacks nothing. */
export class Tallies {
  readonly out = new ByteWriter();
  /** By node and type; then by `idKey`. */
  readonly #groups: (Map<number, { count: number }> | undefined)[] = [];
  readonly #withoutId: number[] = [];
  #used: number[] = [];

  add(node: number, type: number, id: number): void {
    const group = 32 * (node + 1) + type;
    while (this.#groups.length <= group) {
      this.#groups.push(undefined);
      this.#withoutId.push(0);
    }
    const ids = this.#groups[group] ?? this.#begin(group);
    const tally = id < 0 ? undefined : ids.get(id);
    if (id < 0) this.#withoutId[group]!++;
    else if (tally) tally.count++;
    else ids.set(id, { count: 1 });
  }

  endBlock(): void {
    const { out } = this;
    out.uint(this.#used.length);
    for (const group of this.#used) {
      const ids = this.#groups[group]!;
      if (this.#withoutId[group]! > 0) ids.set(-1, { count: this.#withoutId[group]! });
      for (const value of [group >> 5, group & 31, ids.size]) out.uint(value);
      for (const [id, { count }] of [...ids].sort(([a], [b]) => a - b)) {
        out.uint(id + 1);
        out.uint(count);
      }
      this.#groups[group] = undefined;
      this.#withoutId[group] = 0;
    }
    this.#used = [];
  }

  #begin(group: number): Map<number, { count: number }> {
    this.#used.push(group);
    return (this.#groups[group] = new Map<number, { count: number }>());
  }
}
