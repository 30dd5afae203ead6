import type { StandardSchemaV1 } from '@standard-schema/spec';
import { listKeysToo, section } from './parts.js';
import { configError, keyError, type KeyPath, toProblems } from './problems.js';

const NO_OPTIONS = section({});

/** Checks options against a plugin's schema. `otherKeys` stand beside them, and are checked elsewhere. */
export function checkOptions(
  schema: StandardSchemaV1 = NO_OPTIONS,
  options: Readonly<Record<string, unknown>>,
  key: KeyPath,
  otherKeys: readonly string[] = [],
): unknown {
  const result = schema['~standard'].validate(options);
  if (result instanceof Promise) throw keyError(key, "its plugin's schema must not be async");
  if (result.issues === undefined) return result.value;
  const problems = result.issues.flatMap((issue) => toProblems(issue, key));
  throw configError(
    problems.map(({ path, message }) => ({ path, message: listKeysToo(message, otherKeys) })),
  );
}
