import { DEFAULT_BUS, MAX_NODES } from '@canloom/core';

/** A network's nodes are fixed when it opens, so each bus gets stopped ones for its clients to borrow. */
export class ClientPool {
  /** The bus of each, by its name. The network must have them, and not start them. */
  readonly nodes = new Map<string, string>();
  readonly #taken = new Set<string>();

  constructor(
    readonly buses: readonly string[],
    otherNodes: readonly string[],
    maxClients: number,
  ) {
    const room = MAX_NODES - otherNodes.length;
    const perBus = Math.min(maxClients, Math.floor(room / this.buses.length));
    let number = 1;
    for (const bus of this.buses) {
      for (let added = 0; added < perBus; number++) {
        if (otherNodes.includes(`client${number}`)) continue;
        this.nodes.set(`client${number}`, bus);
        added++;
      }
    }
  }

  /** `can0` is the first bus, unless one has that name. */
  findBus(name: string): string | undefined {
    if (this.buses.includes(name)) return name;
    return name === DEFAULT_BUS ? this.buses[0] : undefined;
  }

  /** The name of the first free node of this bus. */
  take(bus: string): string | undefined {
    const free = [...this.nodes.keys()].find(
      (name) => this.nodes.get(name) === bus && !this.#taken.has(name),
    );
    if (free !== undefined) this.#taken.add(free);
    return free;
  }

  giveBack(name: string): void {
    this.#taken.delete(name);
  }
}
