import { configError, type Locate, type Problem, toProblems } from '@canloom/core/config';
import { type CheckedConfig, networkSchema } from './schema.js';

export const DEFAULT_BUS = 'can0';

/** Throws an error that names each wrong key and what is allowed there. */
export function checkConfig(config: unknown, locate?: Locate): CheckedConfig {
  const result = networkSchema.safeParse(config);
  const problems = result.success
    ? [...findStrayBuses(result.data), ...findMissingDbcs(result.data)]
    : result.error.issues.flatMap((issue) => toProblems(issue));
  if (problems.length > 0) throw configError(problems, locate);
  return result.data!;
}

export function busNames(config: { readonly buses?: object | undefined }): string[] {
  return config.buses ? Object.keys(config.buses) : [DEFAULT_BUS];
}

function findMissingDbcs(config: CheckedConfig): Problem[] {
  return Object.entries(config.nodes).flatMap(([name, { dbc = config.dbc, send = [] }]) => {
    const index = send.findIndex(({ message }) => message !== undefined);
    if (dbc !== undefined || index < 0) return [];
    const message = 'needs a DBC file: give dbc on this node or on the network';
    return [{ path: ['nodes', name, 'send', index, 'message'], message }];
  });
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
