import { quote } from '@canloom/codecs';
import { DEFAULT_BUS, type NodeKind, type Plugin, type Registry } from '@canloom/core';
import { configError, type Locate, type Problem, toProblems } from '@canloom/core/config';
import { type CheckedConfig, networkSchema, pluginList } from './schema.js';

/** Throws an error that names each wrong key and what is allowed there. */
export function checkConfig(config: unknown, registry: Registry, locate?: Locate): CheckedConfig {
  const result = networkSchema(registry.nodeKinds).safeParse(config);
  const problems = result.success
    ? [
        ...findStrayBuses(result.data),
        ...findMissingDbcs(result.data, registry),
        ...findBadlyDriven(result.data, registry),
      ]
    : result.error.issues.flatMap((issue) => toProblems(issue));
  if (problems.length > 0) throw configError(problems, locate);
  return result.data!;
}

export function busNames(config: { readonly buses?: object | undefined }): string[] {
  return config.buses ? Object.keys(config.buses) : [DEFAULT_BUS];
}

/** The node kinds that a node has, each with its name and its value. */
export function kindsOf(
  node: object | null,
  { nodeKinds }: Registry,
): [string, NodeKind, unknown][] {
  const values = new Map<string, unknown>(Object.entries(node ?? {}));
  return [...nodeKinds].flatMap(([name, kind]) =>
    values.get(name) === undefined ? [] : [[name, kind, values.get(name)]],
  );
}

/** They are needed to check the rest of a config, which then says what is wrong with a bad list. */
export function pluginsOf(config: unknown): (string | Plugin)[] {
  return (
    pluginList.safeParse((config as { plugins?: unknown } | null | undefined)?.plugins).data ?? []
  );
}

function findMissingDbcs(config: CheckedConfig, registry: Registry): Problem[] {
  const message = 'needs a DBC file: give dbc on this node or on the network';
  return Object.entries(config.nodes)
    .filter(([, node]) => (node.dbc ?? config.dbc) === undefined)
    .flatMap(([name, node]) =>
      kindsOf(node, registry).flatMap(([key, kind, options]) => {
        const place = kind.needsDbc?.(options);
        return place ? [{ path: ['nodes', name, key, ...place], message }] : [];
      }),
    );
}

function findStrayBuses(config: CheckedConfig): Problem[] {
  const names = busNames(config);
  return Object.entries(config.nodes).flatMap(([name, { bus }]) => {
    if (bus === undefined ? names.length === 1 : names.includes(bus)) return [];
    const found = bus === undefined ? 'is missing' : `there is no bus "${bus}"`;
    return [
      { path: ['nodes', name, 'bus'], message: `${found}: it must be one of ${names.join(', ')}` },
    ];
  });
}

function findBadlyDriven({ nodes }: CheckedConfig, registry: Registry): Problem[] {
  const drivers = Object.entries(nodes).flatMap(([name, node]) =>
    kindsOf(node, registry).flatMap(([key, kind, options]) =>
      kind.drives ? [{ name, key, others: kind.drives(options) }] : [],
    ),
  );
  const free = new Set(
    Object.keys(nodes).filter((node) => drivers.every(({ name }) => name !== node)),
  );
  const rule = `it must be a node that nothing else drives: ${[...free].join(', ') || 'add one'}`;
  return drivers.flatMap(({ name, key, others }) =>
    others
      .filter((other) => !free.delete(other))
      .map((other) => ({
        path: ['nodes', name, key],
        message: `cannot drive ${quote(other)}, since ${rule}`,
      })),
  );
}
