import type { Network, Registry } from '@canloom/core';
import { kindsOf } from '../config/check.js';
import type { NetworkConfig } from '../config/config.js';

/**
 * The nodes that a rerun compares. The others are stood in for from the log. Unless they are named,
 * they are those with an app, and those that an app turns out to send through.
 */
export class Coverage {
  readonly nodes: Set<string>;
  /** Those with neither app nor traffic: what they sent came from an app, or from a program around the network. */
  readonly passive: readonly string[];
  /** Those that run as the config has them. */
  readonly acting: readonly string[];
  /** Those that an app has looked up by name. */
  readonly #reached = new Set<string>();

  /** `also` are nodes with traffic of their own, which an app was found to send through. */
  constructor(
    config: NetworkConfig,
    registry: Registry,
    readonly named: readonly string[] | undefined,
    also: readonly string[],
  ) {
    const kinds = Object.entries(config.nodes).map(
      ([name, node]) => [name, kindsOf(node, registry).map(([, kind]) => kind)] as const,
    );
    this.acting = named ?? [
      ...kinds
        .filter(([, own]) => own.some((kind) => kind.app !== undefined))
        .map(([name]) => name),
      ...also,
    ];
    this.passive = named ? [] : kinds.filter(([, own]) => own.length === 0).map(([name]) => name);
    this.nodes = new Set(this.acting);
  }

  /** An app that has a passive node in hand answers for what that sent, even if it now sends nothing. */
  has(name: string, sentInLog: boolean): boolean {
    if (sentInLog && this.#reached.has(name) && this.passive.includes(name)) this.nodes.add(name);
    return this.nodes.has(name);
  }

  /** Those with traffic of their own that an app has in hand, and has not sent through. */
  get heldWithTraffic(): string[] {
    return [...this.#reached].filter(
      (name) => !this.nodes.has(name) && !this.passive.includes(name),
    );
  }

  /** Before the apps start. In a rerun nobody else has the network, so each lookup is theirs. */
  watch(network: Network, configured: readonly string[]): void {
    // An app that goes through all nodes has none of them in mind.
    let listed: (string | symbol)[] = [];
    const nodes = new Proxy(network.nodes, {
      ownKeys: (all) => [...(listed = Reflect.ownKeys(all))],
      get: (all, name: string) => {
        if (listed[0] === name) listed.shift();
        else if (this.named === undefined && configured.includes(name)) this.#reached.add(name);
        return all[name];
      },
    });
    Object.defineProperty(network, 'nodes', { value: nodes });
  }
}
